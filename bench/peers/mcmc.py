"""Each kernel's smallest effective sample size, beside NumPyro's NUTS on the same posterior."""

from __future__ import annotations

from functools import partial
from typing import Any

import numpy as np
from common import (
    Array,
    accuracy,
    data_folder,
    effective_sizes,
    figure,
    in_own_process,
    publish,
    subspace,
    timed,
)
from tally import run_and_count_warnings

ROWS = 500
MIXTURES: dict[str, list[tuple[float, list[float], list[list[float]]]]] = {
    "nested": [(0.8, [0, 0], [[1, 0.5], [0.5, 1]]), (0.2, [0, 0], [[0.1, 0], [0, 0.01]])],
    "crossed": [(0.5, [0, 0], [[1, 0.8], [0.8, 1]]), (0.5, [0.8, 0.8], [[1, -0.8], [-0.8, 1]])],
    "three": [
        (0.55, [0, 0], [[1, 0], [0, 0.5]]),
        (0.225, [1.8, 0], [[0.2, 0], [0, 1]]),
        (0.225, [-1.8, 0], [[0.2, 0], [0, 1]]),
    ],
}
KERNELS: list[dict[str, Any]] = [
    {"method": "random-walk", "warmup": 10000, "draws": 40000},
    {"method": "mala", "warmup": 2000, "draws": 10000},
    {"method": "simplified-mmala", "draws": 5000},
    {"method": "simplified-mmala", "metric": "l2", "draws": 5000},
    {"method": "mmala", "warmup": 200, "draws": 2000},
    {"method": "mmala", "metric": "l2", "warmup": 200, "draws": 2000},
    {"method": "hmc", "draws": 5000},
    {"method": "rmhmc", "warmup": 50, "draws": 200},
    {"method": "rmhmc", "metric": "l2", "warmup": 50, "draws": 200},
    {"method": "gibbs", "draws": 10000},
]
POPULATIONS, ALPHA, BETA = 6, 0.5, 0.1


def mixture_rows(name: str) -> Array:
    rng = np.random.default_rng(0)
    x = np.vstack([rng.multivariate_normal(m, c, round(w * ROWS)) for w, m, c in MIXTURES[name]])
    return np.asarray((x - x.mean(0)) / x.std(0))


def admixture_counts(rows: int = 200) -> Array:
    rng = np.random.default_rng(0)
    chances = rng.dirichlet([ALPHA] * POPULATIONS, rows) @ rng.dirichlet([BETA] * 9, POPULATIONS)
    return rng.multinomial(rng.poisson(25, rows), chances).astype(float)


def mixture_statistics(weights: Array, means: Array, covariances: Array) -> Array:
    """Each parameter, sorted over the components, so that labels do not matter."""
    cells = covariances.reshape(*weights.shape, 4)[..., [0, 1, 3]]
    return np.sort(np.concatenate([weights[..., None], means, cells], -1), 1)


def rates(seconds: float, statistics: Array) -> tuple[float, float]:
    smallest = effective_sizes(statistics.reshape(1, len(statistics), -1)).min()
    return smallest / len(statistics), smallest / seconds


def our_mixture(name: str, settings: dict[str, Any]) -> tuple[tuple[float, float], bool]:
    """The default `thin` would lengthen a slow chain, and a draw would no longer be one move."""
    model = subspace.Mcmc(components=len(MIXTURES[name]), chains=1, threads=1, thin=1, **settings)
    seconds, _ = timed(lambda: model.fit(mixture_rows(name)))
    draws = (model.draws()[k][0] for k in ("weight", "mean", "covariance"))
    return rates(seconds, mixture_statistics(*draws)), model.converged()


def our_admixture(method: str, thin: int) -> tuple[float, float]:
    model = subspace.Admixture(
        components=POPULATIONS,
        alpha=ALPHA,
        beta=BETA,
        method=method,
        chains=1,
        threads=1,
        warmup=200,
        draws=2000,
        thin=thin,
        keep_proportions=1,
        keep_frequencies=1,
    )
    seconds, _ = timed(lambda: model.fit(admixture_counts()))
    per_draw, per_second = rates(
        seconds, model.draws()["proportion"][0] @ model.draws()["frequency"][0]
    )
    return per_draw / thin, per_second


def nuts(name: str) -> tuple[float, float]:
    """One chain in double precision, warm-up included. All of it is compiled before it is timed."""
    import jax
    import jax.numpy as jnp
    import numpyro
    import numpyro.distributions as dist
    from numpyro.infer import NUTS

    numpyro.enable_x64()
    x = admixture_counts() if name == "admixture" else mixture_rows(name)

    def admixture() -> None:
        rows = numpyro.sample("rows", dist.Dirichlet(jnp.full((len(x), POPULATIONS), ALPHA)))
        terms = numpyro.sample("terms", dist.Dirichlet(jnp.full((POPULATIONS, 9), BETA)))
        numpyro.factor("counts", jnp.sum(x * jnp.log(rows @ terms)))

    def mixture() -> None:
        count = len(MIXTURES[name])
        weights = numpyro.sample("weights", dist.Dirichlet(jnp.ones(count)))
        means = numpyro.sample("means", dist.Normal(jnp.zeros((count, 2)), 2))
        diagonal = numpyro.sample("diagonal", dist.Gamma(jnp.full((count, 2), 2.0), 2))
        below = numpyro.sample("below", dist.Normal(jnp.zeros(count), 1))
        u = (x[:, 0] - means[:, :1]) / diagonal[:, :1]
        v = (x[:, 1] - means[:, 1:] - below[:, None] * u) / diagonal[:, 1:]
        levels = jnp.log(weights / diagonal.prod(1))[:, None] - (u * u + v * v) / 2
        numpyro.factor("rows", jax.nn.logsumexp(levels, 0).sum())

    warmup, draws = (200, 400) if name == "admixture" else (1000, 5000)
    kernel = NUTS(admixture) if name == "admixture" else NUTS(mixture, dense_mass=True)
    start = kernel.init(jax.random.PRNGKey(0), warmup, model_args=(), model_kwargs={})

    def step(state: Any, _: None) -> tuple[Any, Any]:
        state = kernel.sample(state, (), {})
        return state, kernel.postprocess_fn((), {})(state.z)

    chain = (
        jax.jit(lambda state: jax.lax.scan(step, state, None, warmup + draws)[1])
        .lower(start)
        .compile()
    )
    seconds, found = timed(lambda: {k: np.asarray(v)[warmup:] for k, v in chain(start).items()})
    if name == "admixture":
        return rates(seconds, found["rows"] @ found["terms"])
    factors = found["diagonal"][..., None] * np.eye(2) + found["below"][..., None, None] * np.eye(
        2, k=-1
    )
    return rates(
        seconds,
        mixture_statistics(found["weights"], found["means"], factors @ factors.swapaxes(2, 3)),
    )


def separate_cattle() -> None:
    data = subspace.Data.read(data_folder() / "genotypes" / "microbov.csv", label_column="label")
    breeds = np.array(data.names("label_name", 15))[data.file_labels()]
    african = np.isin(breeds, ["Borgou", "Zebu", "Lagunaire", "NDama", "Somba"])
    rows, first = [], None
    for method in ("gibbs", "simplified-mmala", "em"):
        model = subspace.Admixture(
            locus_separator=".", method=method, chains=2, warmup=200, draws=500
        )
        seconds, _ = timed(partial(model.fit, data))
        found = model.proportions()
        first = found if first is None else first
        rows.append(
            [
                f"`{method}`",
                accuracy(african, found.argmax(1)),
                np.abs(found - first).max(),
                figure(seconds),
                "yes" if model.converged() else "no",
            ]
        )
    publish(
        "admixture-cattle",
        ["method", "African or French", "largest difference from `gibbs`", "seconds", "converged"],
        rows,
    )


def cells(rate: tuple[float, float]) -> list[str]:
    return [f"{rate[0]:.2g}", figure(rate[1])]


def main() -> None:
    rows: list[list[Any]] = []
    for kernel in KERNELS:
        runs = [our_mixture(name, kernel) for name in MIXTURES]
        label = ", ".join(f"`{kernel[k]}`" for k in ("method", "metric") if k in kernel)
        figures = [cell for rate, _ in runs for cell in cells(rate)]
        rows.append([label, *figures, sum(converged for _, converged in runs)])
    figures = [cell for name in MIXTURES for cell in cells(in_own_process(nuts, name))]
    units = [f"{name}, a {unit}" for name in MIXTURES for unit in ("draw", "second")]
    publish("mcmc", ["kernel", *units, "converged, of 3"], [*rows, ["NUTS", *figures, ""]])
    publish(
        "admixture",
        ["sampler", "ESS a draw", "ESS a second"],
        [
            ["`gibbs`", *cells(our_admixture("gibbs", 20))],
            ["`simplified-mmala`", *cells(our_admixture("simplified-mmala", 3))],
            ["NUTS", *cells(in_own_process(nuts, "admixture"))],
        ],
    )
    separate_cattle()


if __name__ == "__main__":
    run_and_count_warnings(main)

"""`hmc` and `nuts` beside NumPyro's NUTS, on three standard posteriors. It needs no data."""

from __future__ import annotations

import ctypes as c
import os
import subprocess
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from common import ROOT, Array, effective_sizes, figure, in_own_process, publish, subspace, timed
from tally import run_and_count_warnings

CHAINS, WARMUP, DRAWS = 4, 1000, 1000
TARGETS = {
    "eight_schools": "eight schools",
    "gaussian": "Gaussian",
    "logistic": "logistic regression",
}


class Problem(c.Structure):
    """As in bench/targets.c."""

    _fields_ = (
        ("calls", c.c_int64),
        ("rows", c.c_int64),
        ("matrix", c.c_void_p),
        ("outcomes", c.c_void_p),
    )


class Run(NamedTuple):
    positions: Array
    gradients: int
    seconds: float
    divergences: int


def inputs(name: str) -> tuple[Array, Array, Array]:
    """The matrix, the outcomes and each chain's start."""
    rng = np.random.default_rng(0)
    if name == "eight_schools":
        matrix = np.array([15.0, 10, 16, 11, 9, 11, 10, 18])
        outcomes, dimension = np.array([28.0, 8, -3, 7, -1, 1, 18, 12]), 10
    elif name == "gaussian":
        covariance = 0.9 ** np.abs(np.subtract.outer(np.arange(100), np.arange(100)))
        scales = np.geomspace(0.1, 10, 100)
        matrix = np.linalg.inv(covariance * np.outer(scales, scales))
        outcomes, dimension = np.zeros(0), 100
    else:
        matrix = np.sqrt(0.5) * (rng.normal(size=(1000, 25)) + rng.normal(size=(1000, 1)))
        matrix[:, 0] = 1
        odds = matrix @ rng.normal(0, 0.5, 25)
        outcomes, dimension = (rng.logistic(size=1000) < odds).astype(float), 25
    return np.ascontiguousarray(matrix), outcomes, rng.uniform(-2, 2, (CHAINS, dimension))


def ours(name: str, method: str, mass: str, seed: int = 0) -> Run:
    matrix, outcomes, starts = inputs(name)
    problem = Problem(0, len(outcomes), matrix.ctypes.data, outcomes.ctypes.data)
    density = getattr(c.CDLL(str(ROOT / "build" / "bench" / "libtargets.so")), name)
    model = subspace.Mcmc(
        method=method,
        seed=seed,
        threads=1,
        chains=CHAINS,
        warmup=WARMUP,
        draws=DRAWS,
        thin=1,
        mass=mass,
    )
    model.call("set_target", starts.shape[1], density, None, c.byref(problem))
    error = c.c_double()
    model.call("check", starts[0], c.byref(error), None)
    assert error.value < 1e-4, f"the gradient of {name} is wrong"
    problem.calls = 0
    seconds, _ = timed(partial(model.call, "sample", starts))
    (divergences,) = model.scalars("proposals", c.c_int64, 1, 4)
    return Run(model.draws()["position"], problem.calls, seconds, divergences)


def numpyro_nuts(name: str, dense: bool) -> Run:
    """In double precision on one core. A whole chain is compiled before it is timed."""
    os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})
    import jax
    import jax.numpy as jnp
    import numpyro
    from numpyro.infer.hmc import hmc

    numpyro.enable_x64()
    matrix, outcomes, starts = inputs(name)

    def potential(x: Any) -> Any:
        if name == "gaussian":
            return x @ (matrix @ x) / 2
        if name == "logistic":
            odds = matrix @ x
            return x @ x / 200 + jnp.sum(jnp.logaddexp(0, odds) - outcomes * odds)
        spread = jnp.exp(x[1])
        gaps = (outcomes - x[0] - spread * x[2:]) / matrix
        return x[0] ** 2 / 50 - x[1] + jnp.log1p(spread**2 / 25) + (x[2:] @ x[2:] + gaps @ gaps) / 2

    begin, sample = hmc(potential, algo="NUTS")

    def step(state: Any, _: None) -> tuple[Any, Any]:
        state = sample(state)
        return state, (state.z, state.num_steps, state.diverging)

    def chain(start: Any, key: Any) -> Any:
        state = begin(start, WARMUP, dense_mass=dense, rng_key=key)
        return jax.lax.scan(step, state, None, WARMUP + DRAWS)[1]

    keys = list(jax.random.split(jax.random.PRNGKey(0), CHAINS))
    compiled = jax.jit(chain).lower(starts[0], keys[0]).compile()
    seconds, found = timed(
        lambda: [jax.device_get(compiled(*pair)) for pair in zip(starts, keys, strict=True)]
    )
    positions, steps, diverging = (np.array(part) for part in zip(*found, strict=True))
    return Run(positions[:, WARMUP:], int(steps.sum()), seconds, int(diverging[:, WARMUP:].sum()))


def cells(run: Run) -> list[str]:
    """Squares count too, since a path can flip a coordinate's sign and leave its size alone."""
    centred = run.positions - run.positions.mean((0, 1))
    plain, squared = (effective_sizes(x).min() for x in (centred, centred**2))
    return [
        figure(1000 * plain / run.gradients),
        figure(1000 * squared / run.gradients),
        figure(run.seconds),
        figure(min(plain, squared) / run.seconds),
        str(run.divergences),
    ]


def main() -> None:
    subprocess.run(
        ["meson", "compile", "-C", ROOT / "build", "targets"], check=True, stdout=subprocess.DEVNULL
    )
    rows = []
    for name, title in TARGETS.items():
        for mass in ("dense", "diagonal"):
            for method in ("hmc", "nuts"):
                rows.append([title, mass, f"`{method}`", *cells(ours(name, method, mass))])
            run = in_own_process(numpyro_nuts, name, mass == "dense")
            rows.append([title, mass, "NumPyro", *cells(run)])
    header = ["target", "mass", "sampler", "ESS per 1,000 gradients", "of squares", "seconds"]
    publish("mcmc-targets", [*header, "ESS per second", "divergences"], rows)


if __name__ == "__main__":
    run_and_count_warnings(main)

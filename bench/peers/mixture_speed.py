"""The mixture beside scikit-learn and bayesm on eight subspaces, 100,000 x 64."""

from __future__ import annotations

import warnings
from typing import Any

import numpy as np
from common import (
    EIGHT_DIMENSIONS,
    THREADS,
    StepClock,
    accuracy,
    eight_subspaces,
    figure,
    in_own_process,
    measured,
    publish,
    run_r,
    subspace,
    timed,
)
from threadpoolctl import threadpool_limits

ROWS = 100_000

# The difference between two runs leaves out their set-up.
BAYESM = """
run <- function(sweeps) measured(
  bayesm::rnmixGibbs(list(y = x), list(ncomp = 8), list(R = sweeps, nprint = 0)))
invisible(loadNamespace("bayesm")); short <- run(2); long <- run(8)
cat((long[1] - short[1]) / 6)
"""


def our_fit(seed: int, method: str) -> list[Any]:
    x, truth = eight_subspaces(ROWS, seed)
    model = subspace.Mixture(components=8, method=method, seed=seed)
    seconds, memory, _ = measured(lambda: model.fit(x))
    right = sorted(model.dimensions()) == EIGHT_DIMENSIONS
    return [seconds, accuracy(truth, model.predict(x)), memory / x.nbytes, right]


def our_step(stage: str, settings: dict[str, Any]) -> float:
    clock = StepClock()
    warnings.simplefilter("ignore")
    model = subspace.Mixture(components=8, tails="gaussian", progress=clock, **settings)
    model.fit(eight_subspaces(ROWS, 0)[0])
    return clock.step(stage)


def peer_fit(seed: int, threads: int) -> list[Any]:
    from sklearn.mixture import GaussianMixture

    x, truth = eight_subspaces(ROWS, seed)
    model = GaussianMixture(8, random_state=seed)
    with threadpool_limits(threads):
        seconds, memory, _ = measured(lambda: model.fit(x))
    return [seconds, accuracy(truth, model.predict(x)), memory / x.nbytes]


def peer_step(threads: int) -> float:
    """The difference between two warm-started fits leaves out their set-up."""
    from sklearn.mixture import GaussianMixture

    warnings.simplefilter("ignore")
    x = eight_subspaces(ROWS, 0)[0]
    with threadpool_limits(threads):
        model = GaussianMixture(8, random_state=0, max_iter=1, tol=0, warm_start=True).fit(x)
        short = timed(lambda: model.fit(x))[0]
        long = timed(lambda: model.set_params(max_iter=6).fit(x))[0]
    return (long - short) / 5


def compare_steps(peer: float) -> None:
    em = in_own_process(our_step, "em", {"method": "em", "tolerance": 0, "max_iterations": 100})
    brief = {"chains": 1, "thin": 1, "warmup": 20, "draws": 80}
    sweep = in_own_process(our_step, "sampling", brief)
    (bayesm,) = run_r(BAYESM, eight_subspaces(ROWS, 0)[0])
    pairs = {
        "EM iteration; scikit-learn": (em, peer),
        "Gibbs sweep; bayesm's `rnmixGibbs`": (sweep, bayesm),
    }
    publish(
        "mixture-steps",
        ["step; peer", "ms", "peer, ms", "times faster"],
        [[name, *map(figure, (1e3 * a, 1e3 * b, b / a))] for name, (a, b) in pairs.items()],
    )


def main() -> None:
    step, threads = min((in_own_process(peer_step, t), t) for t in {1, THREADS})
    compare_steps(step)
    peer = np.array([in_own_process(peer_fit, seed, threads) for seed in range(3)])
    fits = {"scikit-learn": peer} | {
        f"`{method}`": np.array([in_own_process(our_fit, seed, method) for seed in range(5)])
        for method in ("em", "gibbs")
    }
    publish(
        "mixture-fits",
        [
            "default fit",
            "seeds",
            "median s",
            "times faster",
            "lowest accuracy",
            "extra memory / data",
            "all dimensions right",
        ],
        [
            [
                name,
                len(runs),
                figure(np.median(runs[:, 0])),
                figure(np.median(peer[:, 0]) / np.median(runs[:, 0])),
                runs[:, 1].min(),
                f"{runs[:, 2].max():.2f}",
                "" if runs is peer else int(runs[:, 3].sum()),
            ]
            for name, runs in fits.items()
        ],
    )


if __name__ == "__main__":
    main()

"""The mixture beside scikit-learn's GaussianMixture on eight subspaces, 100,000 x 64."""

from __future__ import annotations

import warnings
from typing import Any

from common import (
    EIGHT_DIMENSIONS,
    THREADS,
    StepClock,
    accuracy,
    eight_subspaces,
    in_own_process,
    measured,
    print_table,
    subspace,
    timed,
)
from threadpoolctl import threadpool_limits

ROWS = 100_000


def our_fit(seed: int, method: str) -> list[Any]:
    x, truth = eight_subspaces(ROWS, seed)
    model = subspace.Mixture(components=8, method=method, seed=seed)
    seconds, memory, _ = measured(lambda: model.fit(x))
    right = sorted(model.dimensions()) == EIGHT_DIMENSIONS
    return [seconds, accuracy(truth, model.predict(x)), memory / x.nbytes, "yes" if right else "no"]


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
    return [seconds, accuracy(truth, model.predict(x)), memory / x.nbytes, ""]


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


def main() -> None:
    peer, peer_threads = min((in_own_process(peer_step, t), t) for t in {1, THREADS})
    em = in_own_process(our_step, "em", {"method": "em", "tolerance": 0, "max_iterations": 100})
    sweep = in_own_process(
        our_step, "sampling", {"chains": 1, "thin": 1, "warmup": 20, "draws": 80}
    )
    print_table(
        ["step", "ms", "times faster than scikit-learn"],
        [
            [
                f"scikit-learn EM iteration, best on {peer_threads} of {THREADS} threads",
                1e3 * peer,
                1.0,
            ],
            ["EM iteration", 1e3 * em, peer / em],
            ["Gibbs sweep, Gaussian tails", 1e3 * sweep, peer / sweep],
        ],
    )
    fits = [["scikit-learn", 0, *in_own_process(peer_fit, 0, peer_threads)]]
    for method in ("em", "gibbs"):
        fits += [[method, seed, *in_own_process(our_fit, seed, method)] for seed in range(5)]
    print_table(
        ["default fit", "seed", "seconds", "accuracy", "extra memory / data", "dimensions right"],
        fits,
    )


if __name__ == "__main__":
    main()

"""The mixture beside scikit-learn, Armadillo and bayesm on eight subspaces, 100,000 x 64.

After the data folder may come the parts to run: steps, fits, mixing, missing.
"""

from __future__ import annotations

import ctypes
import os
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from common import (
    EIGHT_DIMENSIONS,
    THREADS,
    Array,
    StepClock,
    accuracy,
    data_folder,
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


def converged(model: subspace.Mixture) -> bool:
    return bool(model.scalars("converged", ctypes.c_int32, 1)[0])


def least_effective(model: subspace.Mixture) -> float:
    draws = model.draws()
    return min(float(draws.summary(name, "ess_bulk").min()) for name in ("weight", "noise"))


def our_fit(method: str, seed: int, threads: int) -> list[Any]:
    x, truth = eight_subspaces(ROWS, seed)
    model = subspace.Mixture(components=8, method=method, seed=seed, threads=threads)
    seconds, memory, _ = measured(lambda: model.fit(x))
    right = sorted(model.dimensions()) == EIGHT_DIMENSIONS and converged(model)
    effective = least_effective(model) if method == "gibbs" else np.nan
    return [seconds, accuracy(truth, model.predict(x)), memory / x.nbytes, right, effective]


def armadillo_fit(program: Path, seed: int, threads: int) -> list[Any]:
    x, truth = eight_subspaces(ROWS, seed)
    counts = {"OMP_NUM_THREADS": str(threads), "OPENBLAS_NUM_THREADS": "1"}
    arguments = [str(value) for value in (program, *x.shape, 8, seed)]
    done = subprocess.run(
        arguments, input=x.tobytes(), capture_output=True, check=True, env=os.environ | counts
    )
    seconds, *labels = np.array(done.stdout.split(), float)
    return [seconds, accuracy(truth, np.array(labels)), np.nan, np.nan, np.nan]


def our_step(stage: str, settings: dict[str, Any]) -> float:
    clock = StepClock()
    model = subspace.Mixture(components=8, tails="gaussian", progress=clock, **settings)
    model.fit(eight_subspaces(ROWS, 0)[0])
    return clock.step(stage)


def peer_fit(seed: int, threads: int) -> list[Any]:
    from sklearn.mixture import GaussianMixture

    x, truth = eight_subspaces(ROWS, seed)
    model = GaussianMixture(8, random_state=seed)
    with threadpool_limits(threads):
        seconds, memory, _ = measured(lambda: model.fit(x))
    return [seconds, accuracy(truth, model.predict(x)), memory / x.nbytes, np.nan, np.nan]


def peer_step(threads: int) -> float:
    """The difference between two warm-started fits leaves out their set-up."""
    from sklearn.mixture import GaussianMixture

    x = eight_subspaces(ROWS, 0)[0]
    with threadpool_limits(threads):
        model = GaussianMixture(8, random_state=0, max_iter=1, tol=0, warm_start=True).fit(x)
        short = timed(lambda: model.fit(x))[0]
        long = timed(lambda: model.set_params(max_iter=6).fit(x))[0]
    return (long - short) / 5


def compare_steps() -> None:
    peer = min(in_own_process(peer_step, threads) for threads in {1, THREADS})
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


def compare_fits(seeds: range) -> None:
    def shown(value: float, form: str) -> str:
        return "" if np.isnan(value) else format(value, form)

    table = []
    with tempfile.TemporaryDirectory() as folder:
        program, source = Path(folder) / "gmm", Path(__file__).with_name("armadillo.cpp")
        flags = ["-O3", "-march=native", "-fopenmp", "-DARMA_NO_DEBUG"]
        subprocess.run(["g++", *flags, source, "-larmadillo", "-o", program], check=True)
        contenders: dict[str, Any] = {
            "scikit-learn": peer_fit,
            "Armadillo": partial(armadillo_fit, program),
            "`em`": partial(our_fit, "em"),
            "`gibbs`": partial(our_fit, "gibbs"),
        }
        for threads in sorted({1, THREADS}):
            for name, fit in contenders.items():
                runs = np.array([in_own_process(fit, seed, threads) for seed in seeds], float)
                seconds = float(np.median(runs[:, 0]))
                if name == "scikit-learn":
                    peer = seconds
                table.append(
                    [
                        name,
                        threads,
                        figure(seconds),
                        figure(peer / seconds),
                        runs[:, 1].min(),
                        shown(runs[:, 2].max(), ".2f"),
                        shown(runs[:, 3].sum(), ".0f"),
                        shown(runs[:, 4].min(), ".0f"),
                    ]
                )
    header = ["default fit", "threads", "median s", "times faster", "lowest accuracy"]
    header += ["extra memory / data", f"of {len(seeds)} converged with all dimensions right"]
    publish("mixture-fits", [*header, "least ESS"], table)


def measure_mixing() -> None:
    """More noise makes the subspaces overlap; scaling each row gives Student tails."""
    table = []
    for deviation, tails in (0.1, np.inf), (0.25, np.inf), (0.4, np.inf), (0.1, 5):
        rng = np.random.default_rng(1)
        x, truth = eight_subspaces(ROWS // 5, 0)
        x += rng.normal(0, np.sqrt(deviation**2 - 0.01), x.shape)
        if np.isfinite(tails):
            x *= np.sqrt(tails / rng.chisquare(tails, (len(x), 1)))
        model = subspace.Mixture(components=8)
        seconds = timed(partial(model.fit, x))[0]
        effective = least_effective(model)
        table.append(
            [
                f"{deviation:g}",
                f"{tails:g}",
                accuracy(truth, model.predict(x)),
                figure(seconds),
                "yes" if converged(model) else "no",
                figure(effective),
                figure(effective / seconds),
            ]
        )
    header = ["noise deviation", "degrees of freedom", "accuracy", "seconds", "converged"]
    publish("mixture-mixing", [*header, "least ESS", "a second"], table)


def measure_missing(seeds: range) -> None:
    def fit(x: Array, clusters: int, seed: int, share: float) -> tuple[float, bool]:
        holed = np.where(np.random.default_rng(seed).random(x.shape) < share, np.nan, x)
        model = subspace.Mixture(components=clusters, seed=seed)
        return timed(partial(model.fit, holed))[0], not converged(model)

    def complete_table(name: str) -> tuple[Array, int]:
        data = subspace.Data.read(data_folder() / "panel" / f"{name}.csv", label_column="label")
        x = data.values()
        x = np.where(np.isnan(x), np.nanmedian(x, 0), x)
        return x / x.std(0), int(data.file_labels().max()) + 1

    tables = {name: complete_table(name) for name in ("wheat_seeds", "honey_minerals", "hawks")}
    tables["eight subspaces"] = eight_subspaces(2000, 0)[0], 8
    table = []
    for name, (x, clusters) in tables.items():
        runs = np.array([[fit(x, clusters, seed, share) for seed in seeds] for share in (0, 0.2)])
        whole, part = np.median(runs[:, :, 0], axis=1)
        table.append(
            [
                f"{name}, {len(x)} x {x.shape[1]}",
                *map(figure, (whole, part, part / whole, runs[1, :, 0].max())),
                *(int(count) for count in runs[:, :, 1].sum(axis=1)),
            ]
        )
    header = ["table", "complete, s", "a fifth missing, s", "ratio", "slowest with missing, s"]
    publish(
        "mixture-missing", [*header, "unconverged, complete", "unconverged, with missing"], table
    )


def main() -> None:
    parts: dict[str, Any] = {
        "steps": compare_steps,
        "fits": partial(compare_fits, range(3)),
        "mixing": measure_mixing,
        "missing": partial(measure_missing, range(3)),
    }
    for name in sys.argv[2:] or parts:
        parts[name]()


if __name__ == "__main__":
    main()

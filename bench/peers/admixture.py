"""Admixture of planted SNPs beside fastmixture, and the choice of the number of populations.

After the data folder may come the parts to run: speed, large, choice.
"""

from __future__ import annotations

import subprocess
import sys
import tempfile
import warnings
from pathlib import Path
from typing import Any

import numpy as np
from common import (
    THREADS,
    Array,
    figure,
    in_own_process,
    measured,
    megabytes,
    publish,
    subspace,
    timed,
)

Rng = np.random.Generator


def plant(rng: Rng, proportions: Array, snps: int) -> Array:
    """People x SNPs, from Balding and Nichols's model at Fst 0.1."""
    common = rng.uniform(0.1, 0.9, snps)
    chances = proportions @ rng.beta(9 * common, 9 * (1 - common), (proportions.shape[1], snps))
    draws = rng.random((2, *chances.shape), np.float32) < chances
    return np.asarray(draws.sum(0, np.uint8))


def write_plink(stem: Path, people: int, snps: int) -> None:
    """`people` is a multiple of 4, and `snps` of 5,000."""
    rng = np.random.default_rng(0)
    proportions = rng.dirichlet([0.2] * 5, people)
    with stem.with_suffix(".bed").open("wb") as bed:
        bed.write(b"\x6c\x1b\x01")
        for _ in range(snps // 5000):
            codes = np.array([3, 2, 0], np.uint8)[plant(rng, proportions, 5000).T]
            bed.write((codes.reshape(-1, 4) @ np.array([1, 4, 16, 64], np.uint8)).tobytes())
    stem.with_suffix(".bim").write_text("".join(f"1 s{j} 0 {j + 1} A C\n" for j in range(snps)))
    stem.with_suffix(".fam").write_text("".join(f"f p{i} 0 0 0 -9\n" for i in range(people)))


def ours(stem: Path, threads: int) -> tuple[float, int, float, bool]:
    """The time and the memory include reading the files."""
    model = subspace.Admixture(components=5, method="em", threads=threads)
    seconds, memory, _ = measured(lambda: model.fit(subspace.Data.read(stem.with_suffix(".bed"))))
    return seconds, memory, model.score(), model.converged()


def peer(stem: Path, threads: int) -> tuple[float, float]:
    """The time that Python takes to import it is not counted."""
    program = Path(sys.executable).with_name("fastmixture")
    arguments = [str(word) for word in (program, "-b", stem, "-k", 5, "-t", threads, "-o", stem)]
    imports = [sys.executable, "-c", "import numpy, fastmixture.utils, fastmixture.functions"]
    starting = timed(lambda: subprocess.run(imports, check=True))[0]
    seconds = timed(lambda: subprocess.run(arguments, check=True, stdout=subprocess.DEVNULL))[0]
    found = [np.loadtxt(next(stem.parent.glob(f"*.{kind}"))) for kind in "QP"]
    x, chances = subspace.Data.read(stem.with_suffix(".bed")).values(), found[0] @ found[1].T
    sides = [np.sum(g * np.log(chances) + (2 - g) * np.log1p(-chances)) for g in (x, 2 - x)]
    return seconds - starting, float(max(sides))


def compare_speed(folder: Path) -> None:
    write_plink(folder / "small", 400, 5000)
    rows: list[list[Any]] = []
    for threads in sorted({1, THREADS}):
        their_seconds, their_score = peer(folder / "small", threads)
        runs = sorted(ours(folder / "small", threads) for _ in range(3))
        seconds, _, score, converged = runs[1]
        times = map(figure, (seconds, their_seconds, their_seconds / seconds))
        rows.append([threads, *times, f"{score - their_score:+.1f}", "yes" if converged else "no"])
    header = ["threads", "`em`, s", "fastmixture, s", "times faster", "our lead in log likelihood"]
    publish("admixture-speed", [*header, "converged"], rows)


def measure_large(folder: Path) -> None:
    rows: list[list[Any]] = []
    for people, snps in (400, 5000), (1000, 20000), (2000, 100000):
        write_plink(folder / "large", people, snps)
        seconds, memory, _, converged = in_own_process(ours, folder / "large", THREADS)
        cells = [figure(seconds), figure(1e9 * seconds / people / snps), megabytes(memory)]
        rows.append([f"{people:,} x {snps:,}", *cells, "yes" if converged else "no"])
    publish(
        "admixture-large", ["people x SNPs", "seconds", "ns a genotype", "MB", "converged"], rows
    )


def measure_choice(_: Path) -> None:
    rng, rows = np.random.default_rng(0), []
    for planted in range(2, 7):
        right = 0
        with warnings.catch_warnings(record=True) as said:
            warnings.simplefilter("always")
            for seed in range(20):
                x = plant(rng, rng.dirichlet([0.2] * planted, 200), 1000)
                model = subspace.Admixture(components=0, ploidy=2, method="em", seed=seed).fit(x)
                right += model.proportions().shape[1] == planted
        rows.append([planted, right, len(said)])
    publish("admixture-choice", ["planted", "found, of 20", "warnings"], rows)


def main() -> None:
    parts = {"speed": compare_speed, "large": measure_large, "choice": measure_choice}
    with tempfile.TemporaryDirectory() as folder:
        for name in sys.argv[2:] or parts:
            parts[name](Path(folder))


if __name__ == "__main__":
    main()

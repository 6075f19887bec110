"""The machine's limits and the kernels' shares of them, as bench/limits.c measures them."""

from __future__ import annotations

import subprocess

from common import ROOT, THREADS, publish


def main() -> None:
    subprocess.run(
        ["meson", "compile", "-C", ROOT / "build", "limits"], check=True, stdout=subprocess.DEVNULL
    )
    lines = subprocess.check_output([ROOT / "build" / "bench" / "limits"], text=True).splitlines()
    header = [
        f"{lines[0]} kernels",
        "one thread",
        f"{THREADS} threads",
        "ratio",
        "share of the limit",
    ]
    publish("limits", header, [line.split("\t") for line in lines[1:]])


if __name__ == "__main__":
    main()

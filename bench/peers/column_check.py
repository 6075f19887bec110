"""Everything that the check of the columns says about the data sets."""

from __future__ import annotations

import csv
import ctypes as c
import warnings
from contextlib import suppress
from pathlib import Path

from common import data_folder, publish, subspace

KINDS = {"may mean": "code", "identifier": "identifier", "a date": "date", "variance": "units"}


def stop(stage: str, done: int, total: int) -> None:
    if stage != "preparing":
        raise InterruptedError


def findings(path: Path, standardize: bool) -> list[str]:
    """The check comes first, so the fit is cancelled as soon as it begins."""
    data = subspace.Data.read(
        path, **({} if path.parent.name == "surveys" else {"label_column": "label"})
    )
    model = subspace.Mixture(method="em", components=1, standardize=standardize, progress=stop)
    with suppress(InterruptedError):
        model.fit(data)
    said = model.names("warning", model.scalars("warning_count", c.c_int64, 1)[0])
    return [
        f"{kind}: {text.split(';')[0].split(', ' + ('far' if kind == 'code' else 'so'))[0]}"
        for text in said
        for words, kind in KINDS.items()
        if words in text
    ]


def main() -> None:
    warnings.simplefilter("ignore")
    with (data_folder() / "panel" / "index.csv").open(newline="", encoding="utf-8") as file:
        standardized = {row["name"] for row in csv.DictReader(file) if row["standardize"] == "1"}
    paths = sorted(data_folder().glob("*/*.csv"))
    paths = [path for path in paths if not path.stem.endswith(("_keys", "index"))]
    said = {path.stem: findings(path, path.stem in standardized) for path in paths}
    rows = [[name, text] for name, texts in said.items() for text in texts]
    quiet = sum(not texts for texts in said.values())
    publish("column-check", ["table", "warning"], [*rows, [f"the other {quiet}", "none"]])


if __name__ == "__main__":
    main()

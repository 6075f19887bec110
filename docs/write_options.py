"""Rewrites the manual's option tables from the library's own. --check fails on a stale one."""

from __future__ import annotations

import ctypes as c
import re
import sys
from pathlib import Path

DOCS = Path(__file__).resolve().parent
sys.path.insert(0, str(DOCS / "examples"))
from subspace import call  # noqa: E402

TYPES = {1: "integer", 2: "real", 3: "text", 4: "integers", 5: "reals"}


def row(scope: str, index: int) -> str:
    name, kind, choices, meaning = c.c_char_p(), c.c_int32(), c.c_char_p(), c.c_char_p()
    default, low, high = c.c_double(), c.c_double(), c.c_double()
    call("option_describe", scope, index, *map(c.byref, (name, kind, choices, meaning)))
    call("option_range", scope, index, *map(c.byref, (default, low, high)))
    words = [f"`{word}`" for word in (choices.value or b"").decode().split("|") if word]
    values, start = TYPES[kind.value], ""
    if words:
        values, start = ", ".join(words), words[0]
    elif values != "text":
        start = "" if values.endswith("s") else f"{default.value:g}"
        values += f", {low.value:g} to {high.value:g}" if low.value > -(2**62) else ""
    texts = [(text.value or b"").decode() for text in (name, meaning)]
    return f"| `{texts[0]}` | {values} | {start} | {texts[1]} |\n"


def table(marker: re.Match[str]) -> str:
    count = c.c_int64()
    call("option_count", marker[2], c.byref(count))
    rows = "".join(row(marker[2], index) for index in range(count.value))
    return f"{marker[1]}| option | values | default | meaning |\n| --- | --- | --- | --- |\n{rows}"


def main() -> None:
    for page in sorted(DOCS.glob("*.md")):
        old = page.read_text()
        new = re.sub(r"(<!-- options: (\w+) -->\n)(?:\|.*\n)*", table, old)
        if new != old and "--check" in sys.argv:
            sys.exit(f"{page.name} has a stale option table; run docs/write_options.py")
        if new != old:
            page.write_text(new)


if __name__ == "__main__":
    main()

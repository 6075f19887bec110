"""Rewrites api.md from the header, and the option tables from the library.

With --check it changes nothing, and fails if either is stale.
"""

from __future__ import annotations

import re
import sys
from pathlib import Path

DOCS = Path(__file__).resolve().parent
sys.path.insert(0, str(DOCS.parent / "lib" / "python"))
from subspace import Option, describe  # noqa: E402

TYPES = {"int": "integer", "real": "real", "text": "text", "ints": "integers", "reals": "reals"}


def option_row(name: str, option: Option) -> str:
    values, default = TYPES[option.type], ""
    if option.choices:
        values = ", ".join(f"`{choice}`" for choice in option.choices)
        default = f"`{option.choices[0]}`"
    elif option.type != "text":
        default = "" if option.type.endswith("s") else f"{option.default:g}"
        values += f", {option.minimum:g} to {option.maximum:g}" if option.minimum > -1e15 else ""
    return f"| `{name}` | {values} | {default} | {option.help} |\n"


def option_table(marker: re.Match[str]) -> str:
    rows = "".join(option_row(*item) for item in describe(marker[2]).items())
    return f"{marker[1]}| option | values | default | meaning |\n| --- | --- | --- | --- |\n{rows}"


def prose(comment: str) -> str:
    text = re.sub(r"^ \* ?", "", comment.strip("/*").strip(" "), flags=re.M).strip()
    text = re.sub(r"\n?@param (\w+) +", r"\n- `\1`: ", text)
    text = re.sub(r"\n?@return ", "\n- Returns ", text)
    text = re.sub(r"(?<!\n)\n +", " ", text)
    return re.sub(r"(?<![\w`])(subspace_\w+(?:\(\))?|SUBSPACE_\w+|_[A-Za-z]\w*)", r"`\1`", text)


def api_page() -> str:
    header = (DOCS.parent / "include" / "subspace.h").read_text()
    rules = prose(header[header.index("These rules") : header.index("*/")])
    parts = [
        "# API reference",
        "Generated from [subspace.h](../include/subspace.h) by `docs/write_reference.py`.",
        re.sub(r"^([A-Z][a-z]+)  +", r"- **\1.** ", rules, flags=re.M),
    ]
    body = header[header.index("/* ====") : header.rindex("#ifdef __cplusplus")]
    for piece in re.split(r"(/\* ==== .*? ==== \*/|^/\*\*\s.*?\*/)", body, flags=re.S | re.M):
        if piece.startswith("/* ===="):
            parts.append("## " + piece.strip("/*= "))
        elif piece.startswith("/**"):
            parts.append(prose(piece))
        elif piece.strip():
            code = re.sub(
                r"(?<=[,(])\n {5,}(?=\w)", "\n    ", re.sub(r"SUBSPACE_API\s+", "", piece)
            )
            parts.append(f"```c\n{code.strip()}\n```")
    return "\n\n".join(parts) + "\n"


def main() -> None:
    pages = {
        page: re.sub(r"(<!-- options: (\w+) -->\n)(?:\|.*\n)*", option_table, page.read_text())
        for page in DOCS.glob("*.md")
    }
    for page, text in (pages | {DOCS / "api.md": api_page()}).items():
        if page.exists() and page.read_text() == text:
            continue
        if "--check" in sys.argv:
            sys.exit(f"{page.name} is stale; run docs/write_reference.py")
        page.write_text(text)


if __name__ == "__main__":
    main()

# SPDX-License-Identifier: GPL-3.0-or-later
"""Writes what follows from the table of settings: `./run python tools/generate.py`.

That is GRC's definitions of the link's blocks, and each table in the docs that stands between
`<!-- settings: NAME -->` and `<!-- end -->`.
"""

import re
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

from gnuradio.fscss._settings import RxOutput, RxSettings, Setting, TxOutput, TxSettings, rows_of
from gnuradio.fscss.cli.options.link import default_text
from grc_blocks import blocks

ROOT = Path(__file__).resolve().parent.parent
_MARKED = re.compile(r"(<!-- settings: ([\w -]+) -->\n).*?(<!-- end -->)", re.S)


def _cells(row: Setting) -> list[str]:
    default = default_text(replace(row, command_default="")) if row.default != () else ""
    note = f" The command's default is {row.command_default}." * bool(row.command_default)
    choices = " It is one of " + ", ".join(f"`{word}`" for word in row.choices) + "."
    meaning = row.explanation + choices * (bool(row.choices) and not row.several) + note
    option = f"`{row.flags[-1]}`" if row.flags else ""
    return [f"`{row.name}`", option, default or "none", meaning]


def _table(rows: Iterable[Setting]) -> str:
    rows = sorted(rows, key=lambda row: row.name not in ("phy", "sf"))
    lines = [["Keyword", "Option", "Default", "Meaning"], ["---"] * 4, *map(_cells, rows)]
    if not any(row.flags for row in rows):
        lines = [[keyword, *rest] for keyword, _, *rest in lines]
    return "".join(f"| {' | '.join(cells)} |\n" for cells in lines)


def tables() -> dict[str, str]:
    """Each setting is in one of them."""
    tx, rx = rows_of(TxSettings), rows_of(RxSettings)
    sections: dict[str, list[Setting]] = {}
    for name, row in (tx | rx).items():
        end = (
            "both ends"
            if name in tx and name in rx
            else "transmitter"
            if name in tx
            else "receiver"
        )
        sections.setdefault("LoRa" if row.phy == "lora" else end, []).append(row)
    sections["TX block"] = list(rows_of(TxOutput).values())
    sections["RX block"] = list(rows_of(RxOutput).values())
    return {name: _table(rows) for name, rows in sections.items()}


def generated() -> dict[Path, str]:
    """What each file should hold. Raises ValueError if no page has a place for some table."""
    files = {ROOT / "grc" / f"{block.id}.block.yml": block.text() for block in blocks()}
    made, placed = tables(), set()
    for page in (ROOT / "docs").rglob("*.md"):
        text = page.read_text()
        if names := {match[2] for match in _MARKED.finditer(text)}:
            files[page] = _MARKED.sub(lambda m: f"{m[1]}\n{made[m[2]]}\n{m[3]}", text)
            placed |= names
    if missing := made.keys() - placed:
        raise ValueError(f"no page in docs has <!-- settings: {missing.pop()} -->")
    return files


if __name__ == "__main__":
    for path, text in generated().items():
        path.write_text(text)

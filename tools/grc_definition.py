# SPDX-License-Identifier: GPL-3.0-or-later
"""Rows of the table of settings as GRC's parameters, and a block of those as its YAML file."""

import itertools
from ast import literal_eval
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any

import yaml
from gnuradio.fscss._settings import Kind, Setting, rows_of

_HEADING = """\
# SPDX-License-Identifier: GPL-3.0-or-later
# Made by tools/generate.py from python/fscss/_settings and tools/grc_blocks.py.
"""
_USUAL_FIRST = ("sf", "bandwidth", "sample_rate", "offset", "sync_word", "preamble")
_NUMBERS = {Kind.WHOLE: "int", Kind.SF: "int", Kind.REAL: "real", Kind.HERTZ: "real"}


class _Names(dict[str, str]):
    """Fills {name} in a condition, since Mako calls a parameter for its value and GRC does not."""

    def __init__(self, suffix: str) -> None:
        self._suffix = suffix

    def __missing__(self, name: str) -> str:
        return name + self._suffix


@dataclass
class Parameter:
    id: str
    label: str
    dtype: str
    default: str
    documentation: str
    options: dict[str, str] = field(default_factory=dict)  # their labels
    tab: str | None = None
    prominent: bool = False
    checks: list[tuple[str, str]] = field(default_factory=list)  # sentences and their conditions
    unchecked_if: list[str] = field(default_factory=list)

    only_if: str = ""  # a condition on other {parameters}; else it is hidden and not passed
    shown_always: bool = False
    otherwise: str = ""  # what its setter then gets, if anything

    # Where "" does not give what is needed.
    hide: str = ""
    argument: str = ""
    callback: str | None = ""

    def offer(self, words: Iterable[str]) -> None:
        self.options = {word: word.capitalize() for word in words}

    def _unused_if(self) -> str:
        """The condition under which it is out of sight, if any. It is then not checked either."""
        can_vanish = self.only_if and not self.shown_always
        return f"not ({self.only_if.format_map(_Names(''))})" if can_vanish else ""

    def _hide(self) -> str:
        hide = "'none'"
        if not self.prominent:  # compared as text, since an array has no truth value
            usual = self.default if self.dtype == "string" else str(literal_eval(self.default))
            hide = f"'part' if str({self.id}) == {usual!r} else 'none'"
        if unused := self._unused_if():
            hide = f"'all' if {unused} else {hide}"
        return "none" if hide == "'none'" else f"${{ {hide} }}"

    def declaration(self) -> dict[str, Any]:
        entries = {
            "id": self.id,
            "label": self.label,
            "category": self.tab,
            "dtype": self.dtype,
            "default": self.default,
            "options": list(self.options) or None,
            "option_labels": list(self.options.values()) or None,
            "hide": self.hide or self._hide(),
        }
        return {key: value for key, value in entries.items() if value is not None}

    def asserts(self) -> Iterator[str]:
        """GRC shows a failed one's own text and nothing else, so each begins with its sentence."""
        excuses = [each for each in (self._unused_if(), *self.unchecked_if) if each]
        for sentence, condition in self.checks:
            yield f"${{ {sentence!r} and ({' or '.join([*excuses, condition])}) }}"

    def condition(self) -> str:
        return self.only_if.format_map(_Names("()"))

    def setter_call(self) -> str | None:
        if self.callback != "":
            return self.callback
        if not self.only_if:
            return f"set_{self.id}(${{{self.id}}}, strict=False)"
        if self.otherwise:
            value = f"{self.id} if {self.condition()} else {self.otherwise}"
            return f"set_{self.id}(${{{value}}}, strict=False)"
        return f"${{'set_{self.id}(%s, strict=False)' % {self.id} if {self.condition()} else ''}}"


def _default(row: Setting) -> str:
    if row.name == "sample_rate":
        return "samp_rate"
    if isinstance(row.default, float):
        return f"{row.default / 1e3:g}e3" if row.default >= 1e3 else f"{row.default:g}"
    return "[]" if row.default == () else str(row.default)


def _parameter(row: Setting) -> Parameter:
    is_plain = row.default is not None and not row.several
    dtype = {Kind.FLAG: "bool", Kind.WORD: "string", **(_NUMBERS if is_plain else {})}
    made = Parameter(
        row.name, row.label, dtype.get(row.kind, "raw"), _default(row), row.explanation
    )
    made.tab, made.prominent, made.checks = row.tab, row.prominent, [row.check] if row.check else []
    made.offer(row.choices)
    if row.kind is Kind.FLAG:
        made.options = {"False": "No", "True": "Yes"}
    if row.kind is Kind.SHARE:
        made.dtype, made.default, value = "real", "100", f"(${{{row.name}}}) / 100"
        made.argument = f"{row.name}={value}"
        made.callback = f"set_{row.name}({value}, strict=False)"
    elif row.default is None:
        made.unchecked_if.append(f"{row.name} is None")
    return made


def parameters_of(*tables: Any, phy: str, without: Iterable[str]) -> dict[str, Parameter]:
    """Every setting that the PHY has, so that a new one reaches the blocks unless it is named."""
    rows = (row for table in tables for row in rows_of(table).values())
    return {
        row.name: _parameter(row)
        for row in rows
        if row.phy in (None, phy) and row.name not in without
    }


class _Dumper(yaml.SafeDumper):
    def ignore_aliases(self, data: Any) -> bool:
        return True

    def represent_sequence(self, tag: str, items: Any, flow_style: bool | None = None) -> Any:
        is_words = all(isinstance(item, str) and "$" not in item for item in items)
        return super().represent_sequence(tag, items, is_words)

    def represent_scalar(self, tag: str, value: str, style: str | None = None) -> yaml.ScalarNode:
        return super().represent_scalar(
            tag, value, "|" if "\n" in value else '"' if "'" in value else style
        )


@dataclass
class Block:
    id: str
    label: str
    maker: str  # in the package
    parameters: dict[str, Parameter]
    inputs: list[Any]
    outputs: list[Any]
    opening: str  # of the documentation
    closing: str
    first: tuple[str, ...] = ()  # parameters
    last: tuple[str, ...] = ()
    fixed: tuple[str, ...] = ()  # arguments

    def _ordered(self) -> list[Parameter]:
        names = dict.fromkeys((*self.first, *_USUAL_FIRST, *self.parameters))
        names = dict.fromkeys((*(name for name in names if name not in self.last), *self.last))
        return sorted((self.parameters[name] for name in names), key=lambda each: each.tab or "")

    def _make(self) -> str:
        lines = [f"fscss.{self.maker}(", *(f"    {argument}," for argument in self.fixed)]
        ordered = sorted(self._ordered(), key=Parameter.condition)
        for condition, group in itertools.groupby(ordered, Parameter.condition):
            arguments = [f"    {each.argument or f'{each.id}=${{{each.id}}}'}," for each in group]
            lines += [f"% if {condition}:", *arguments, "% endif"] if condition else arguments
        return "\n".join([*lines, ")"])

    def text(self) -> str:
        ordered = self._ordered()
        entries = (f"{each.label.split(' (')[0]}: {each.documentation}" for each in ordered)
        definition = {
            "id": self.id,
            "label": self.label,
            "category": "[FSCSS]",
            "flags": ["python"],
            "parameters": [each.declaration() for each in ordered],
            "inputs": self.inputs,
            "outputs": self.outputs,
            "asserts": [check for each in ordered for check in each.asserts()],
            "templates": {
                "imports": "from gnuradio import fscss",
                "make": self._make(),
                "callbacks": [call for each in ordered if (call := each.setter_call())],
            },
            "documentation": "\n\n".join([self.opening, "\n".join(entries), self.closing]),
            "file_format": 1,
        }
        return _HEADING + yaml.dump(definition, Dumper=_Dumper, sort_keys=False, width=10_000)

# SPDX-License-Identifier: GPL-3.0-or-later
"""One row of the table of settings, and the conversions and docstrings that follow from rows."""

import enum
import inspect
import textwrap
from collections.abc import Callable
from dataclasses import dataclass, field, fields, replace
from functools import cache
from typing import Any, TypeVar

from .._checks import flag, real_number, whole_number

_T = TypeVar("_T")
_DOCSTRING_WIDTH = 88


class Kind(enum.Enum):
    """What a value is. Python, the command and GRC each read a kind in their own way."""

    FLAG = enum.auto()
    WHOLE = enum.auto()
    REAL = enum.auto()
    HERTZ = enum.auto()
    SHARE = enum.auto()  # 0.01 in Python, and a percentage elsewhere
    WORD = enum.auto()
    SF = enum.auto()
    SYNC_WORD = enum.auto()
    SHIFTS = enum.auto()
    CHANNELS = enum.auto()


@dataclass(frozen=True)
class Setting:
    default: Any
    kind: Kind
    label: str  # in GRC
    meaning: str  # whole sentences, true of the flag, the keyword and the parameter alike
    detail: str = ""  # more of them, which --help leaves out
    choices: tuple[str, ...] = ()
    several: bool = False  # it takes a list too
    unset: str = ""  # what None stands for
    phy: str | None = None  # the only one that has it

    # The command.
    flag: str | None = ""  # "" spells the name, and None is no flag
    metavar: str = ""  # in place of the kind's
    command_default: str = ""  # where it differs
    group: str | None = "link"  # of --help; None leaves it to the commands that want the flag

    # GRC.
    tab: str | None = None
    prominent: bool = False  # it shows on the block even at its default
    check: tuple[str, str] | None = None  # a sentence for the editor, and the condition of it

    name: str = ""

    @property
    def flags(self) -> tuple[str, ...]:
        """As they are typed. The last changes the default."""
        if self.flag is None:
            return ()
        plain = self.flag or "--" + self.name.replace("_", "-")
        return (plain, f"--no-{plain[2:]}") if self.default is True else (plain,)

    @property
    def explanation(self) -> str:
        return f"{self.meaning} {self.detail}".strip()

    def convert(self, value: Any) -> Any:
        """One value as C++ takes it, which then checks its range."""
        if value is None and self.default is None:
            return None
        match self.kind:
            case Kind.FLAG:
                return flag(self.name, value)
            case Kind.WHOLE | Kind.SF | Kind.SYNC_WORD:
                return whole_number(self.name, value)
            case Kind.REAL | Kind.HERTZ | Kind.SHARE:
                return real_number(self.name, value)
            case Kind.SHIFTS if isinstance(value, tuple) and len(value) == 2:
                return [whole_number(self.name, shift) for shift in value]
            case Kind.SHIFTS:
                raise ValueError(f"{self.name} must be two shifts, such as (16, 88), not {value!r}")
            case Kind.WORD if not self.choices or str(value) in self.choices:
                return ascii(str(value))[1:-1]
            case Kind.WORD:
                choices = ", ".join(self.choices)
                raise ValueError(f"{self.name} must be one of {choices}, not {value!a}")
        raise TypeError(f"{self.name} has no conversion of its own")


def setting(row: Setting) -> Any:
    """The row, as a dataclass's field."""
    return field(default=row.default, metadata={"row": row})


def widened(row: Setting, more: str, **changes: Any) -> Any:
    """A receiver's field for a setting that takes more values there, as `more` says."""
    return setting(replace(row, meaning=f"{row.meaning} {more}", **changes))


@cache
def rows_of(table: Any) -> dict[str, Setting]:
    """By name. Raises TypeError for a field that has no row."""
    for each in fields(table):
        if "row" not in each.metadata:
            raise TypeError(f"{table.__name__}.{each.name} must be declared with setting()")
    return {each.name: replace(each.metadata["row"], name=each.name) for each in fields(table)}


def converted(values: Any, *left_out: str) -> dict[str, Any]:
    """The fields of a table's instance, as C++ takes them."""
    rows = rows_of(values.__class__).items()
    return {name: row.convert(getattr(values, name)) for name, row in rows if name not in left_out}


def combine(table: type[_T], settings: _T | None, keywords: dict[str, Any]) -> _T:
    """Settings given as an object, as keywords, or as an object that the keywords change."""
    if settings is None:
        return table(**keywords)
    if not isinstance(settings, table):
        raise TypeError(f"settings must be {table.__name__} or keywords, not {settings!r}")
    return replace(settings, **keywords)  # type: ignore[type-var]


def _entry(row: Setting) -> str:
    text = f"{row.explanation} None stands for {row.unset}." if row.unset else row.explanation
    if row.choices:
        text += f" One of {', '.join(map(repr, row.choices))}."
    if row.phy:
        text += f" Only with phy={row.phy!r}."
    body = textwrap.indent(textwrap.fill(text, _DOCSTRING_WIDTH), "    ")
    return f"{row.name}={row.default!r}\n{body}"


def lists_keywords(*tables: Any) -> Callable[[_T], _T]:
    """A decorator that ends a docstring with the tables' settings; with no table, the class's."""

    def decorate(subject: _T) -> _T:
        rows = (row for table in tables or [subject] for row in rows_of(table).values())
        entries = "\n".join(_entry(row) for row in rows)
        opening = inspect.cleandoc(subject.__doc__ or "")
        subject.__doc__ = f"{opening}\n\nKeywords, with frequencies in Hz:\n\n{entries}\n"
        return subject

    return decorate

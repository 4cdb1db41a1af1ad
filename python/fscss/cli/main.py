# SPDX-License-Identifier: GPL-3.0-or-later
"""Picks the subcommand and turns its errors into one line."""

import argparse
import contextlib
import importlib
import os
import re
import signal
import sys
from collections.abc import Iterator, Sequence
from typing import Any, NoReturn

from .commands import COMMANDS
from .console import note, showing_log, warn
from .options.units import missing_prefixes

FAILED = 1
BAD_SETTING = 2


def _without_keys(words: str) -> str:
    """Leaves out what follows a misplaced or misspelt --key, and keys that lack the flag."""
    words = re.sub(r"(?<!\S)(--?key\w*)[ =].*", r"\1", words, flags=re.S)
    return re.sub(r"(?i)\S*([0-9a-f]{32}|[\w+/-]{22}=|/e/?[?#]|secret=)\S*", "(a key)", words)


class _Parser(argparse.ArgumentParser):
    def __init__(self, **options: Any) -> None:
        # No abbreviations: one that works today would break when a flag is added.
        options.update(allow_abbrev=False, formatter_class=argparse.RawDescriptionHelpFormatter)
        super().__init__(**options)
        # argparse would take the values in "--offset -200k" and "--snr -9:0:1" for flags.
        self._negative_number_matcher = re.compile(r"-\.?\d")

    def error(self, message: str) -> NoReturn:
        raise ValueError(_without_keys(message) if message.startswith("unrecognized") else message)


def _overview() -> str:
    width = max(map(len, COMMANDS))
    commands = "".join(f"  {name:<{width}}  {summary}\n" for name, summary in COMMANDS.items())
    return (
        "usage: fscss COMMAND [options]\n\n"
        "Chirp spread spectrum with index modulation, and LoRa, on GNU Radio.\n\n"
        f"commands:\n{commands}\n"
        "`fscss COMMAND --help` lists a command's options; `fscss --version` gives the version."
    )


def _with_home(word: str) -> str:
    """A shell leaves the ~ in --to=~/x and -o~/x as it is."""
    match = re.fullmatch(r"(--[\w-]+=|-\w|)(~[\w.-]*)(/.*|)", word, re.S)
    if not match or os.path.lexists(match[2]):
        return word
    return match[1] + os.path.expanduser(match[2]) + match[3]


@contextlib.contextmanager
def _interruptible() -> Iterator[None]:
    """The usual signals raise KeyboardInterrupt, so that files are finished or cleaned up."""
    with contextlib.ExitStack() as stack:
        for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
            if signal.getsignal(number) != signal.SIG_IGN:
                before = signal.signal(number, signal.default_int_handler)
                stack.callback(signal.signal, number, before)
        yield


def _dispatch(argv: Sequence[str]) -> int:
    if not argv:
        print(_overview(), file=sys.stderr)
        return BAD_SETTING
    name, *rest = argv
    if name in ("-h", "--help", "help"):
        print(_overview())
        return 0
    if name == "--version":
        print("fscss", importlib.import_module("..", __package__).__version__)
        return 0
    if rest and f"{name} {rest[0]}" in COMMANDS:
        name = f"{name} {rest.pop(0)}"
    if name not in COMMANDS:
        raise ValueError(
            f"unknown command {_without_keys(name)!r}: use one of {', '.join(COMMANDS)}"
        )
    command = importlib.import_module(".commands." + name.replace(" ", "_"), __package__)
    parser = _Parser(prog=f"fscss {name}", description=command.__doc__)
    command.add_arguments(parser)
    args = parser.parse_args([_with_home(word) for word in rest])
    for doubt in missing_prefixes(rest):
        warn(doubt)
    with _interruptible(), showing_log():
        status: int = command.run(args)
        sys.stdout.flush()
    return status


def _explain(error: Exception) -> str:
    if isinstance(error, OSError) and error.strerror:
        return f"{error.filename}: {error.strerror}" if error.filename else error.strerror
    return " ".join(str(error).split("\n"))


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command line and return its exit status."""
    argv = sys.argv[1:] if argv is None else argv
    program = f"fscss {argv[0]}" if argv and argv[0] in COMMANDS else "fscss"
    for name in ("stdin", "stdout", "stderr"):
        if getattr(sys, name) is None:  # the caller closed it
            setattr(sys, name, open(os.devnull, "r+"))  # noqa: SIM115
    try:
        return _dispatch(argv)
    except KeyboardInterrupt:
        note(f"{program}: interrupted")
        return 128 + signal.SIGINT
    except BrokenPipeError:
        # The reader left, as `head` does. Python would complain again when it flushes at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 128 + signal.SIGPIPE
    except MemoryError:
        note(f"{program}: out of memory")
        return FAILED
    except (ValueError, OSError, ImportError) as error:
        note(f"{program}: {_explain(error)}")
        return BAD_SETTING if isinstance(error, ValueError) else FAILED

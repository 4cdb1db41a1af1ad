# SPDX-License-Identifier: GPL-3.0-or-later
"""All that users can depend on, one fact a line.

Each release lists what it adds, for ever: `./run python tests/promises/surface.py . > VERSION.txt`
"""

import argparse
import dataclasses
import importlib
import inspect
import json
import re
import signal
import sys
from contextlib import redirect_stderr, redirect_stdout, suppress
from io import BytesIO, TextIOWrapper
from pathlib import Path
from unittest import mock

import yaml
from cpp_declarations import signature_facts
from gnuradio.fscss.cli import main as command_line

MODULES = ["fscss", "fscss.io", "fscss.io.radio", "fscss.reference", "fscss.sim"]
MODULES += ["fscss.station", "fscss.measure", "fscss.protocols"]
RELEASES = sorted(
    Path(__file__).parent.glob("*.txt"), key=lambda path: [*map(int, path.stem.split("."))]
)
PLAIN = (bool, int, float, str, tuple, type(None))


def parameters(name, function):
    try:
        signature = inspect.signature(function)
    except ValueError:  # pybind11 tells it only in the docstring
        text = (function.__init__ if inspect.isclass(function) else function).__doc__ or ""
        for place, parameter in enumerate(re.findall(r", (\w+): ", text.partition("\n")[0])):
            yield f"{name} takes {parameter} in place {place}"
        return
    for place, (key, parameter) in enumerate(signature.parameters.items()):
        if parameter.kind in (parameter.VAR_KEYWORD, parameter.VAR_POSITIONAL):
            yield f"{name} takes any {parameter.kind.description}"
            continue
        if key == "self":
            continue
        by_place = parameter.kind is not parameter.KEYWORD_ONLY
        yield f"{name} takes {key}" + (f" in place {place}" if by_place else "")
        if parameter.default is parameter.empty:
            yield f"{name} requires {key}"
        elif isinstance(parameter.default, PLAIN):
            yield f"{name} defaults to {key}={parameter.default!r}"


def members(name, kind):
    ours = [base for base in kind.__mro__ if "fscss" in base.__module__]
    fields = dataclasses.fields(kind) if dataclasses.is_dataclass(kind) else ()
    keys = {field.name for field in fields}.union(*map(vars, ours))
    for base in ours:
        with suppress(OSError, TypeError):  # compiled
            keys.update(re.findall(r"self\.(\w+)(?:: .*)? = ", inspect.getsource(base)))
    for key in keys:
        if not key.startswith("_") or key in ("__iter__", "__enter__", "__len__"):
            yield f"{name}.{key} exists"
            if callable(method := getattr(kind, key, None)):
                yield from parameters(f"{name}.{key}", method)


def python_facts():
    for module_name in MODULES:
        module = importlib.import_module(f"gnuradio.{module_name}")
        for key in module.__all__:
            name, value = f"{module_name}.{key}", getattr(module, key)
            yield f"{name} exists"
            if callable(value):
                yield from parameters(name, value)
            if inspect.isclass(value):
                yield from members(name, value)


def printed(*argv):
    out, err = TextIOWrapper(BytesIO()), TextIOWrapper(BytesIO())
    with redirect_stdout(out), redirect_stderr(err), mock.patch.object(signal, "signal"):
        command_line.main(list(map(str, argv)))
    out.seek(0)
    return out.read()


def command_facts():
    for command in command_line.COMMANDS:
        catch = mock.patch.object(
            argparse.ArgumentParser, "parse_known_args", autospec=True, side_effect=SystemExit
        )
        with catch as parse, suppress(SystemExit):
            printed(*command.split())
        if not parse.called:
            continue
        yield f"`{command}` exists"
        for action in parse.call_args.args[0]._actions:
            names = action.option_strings or [action.dest]
            for flag in names:
                yield f"`{command}` takes {flag}" + ("" if action.nargs == 0 else " VALUE")
            if action.required:
                yield f"`{command}` requires {names[-1]}"


def json_facts(root):
    golden = root / "tests/golden/balanced.cs8"
    for command, *options in (("rx", "--from", golden, "--rate", "250k"), ("info",)):
        for key, value in json.loads(printed(command, "--json", *options)).items():
            yield f"`{command}` prints {key} as JSON's {type(value).__name__}"


def grc_facts(root):
    for path in (root / "grc").glob("*.yml"):
        block = yaml.safe_load(path.read_text())
        name = f"GRC:{block['id']}"
        for parameter in block.get("parameters", []):
            yield f"{name} takes {parameter['id']}"
            yield f"{name} defaults to {parameter['id']}={parameter.get('default', '')}"
            yield from (
                f"{name} offers {parameter['id']}={o}" for o in parameter.get("options", [])
            )
        for side in ("inputs", "outputs"):
            for place, port in enumerate(block.get(side, [])):
                key, kind = port.get("id", place), port.get("dtype", "PDUs")
                yield f"{name} has among its {side} {key}, of {kind}"


def header_facts(root):
    for path in (root / "include").rglob("*.h"):
        name = path.relative_to(root / "include")
        code = re.sub(r"//.*|(?s:private:.*?\n};)", "", path.read_text())
        yield f"{name} exists"
        declared = r"(?:class|struct) (?:FSCSS_API )?(\w+)|[\w>&*] (\w+)(?:\(| = |;)"
        for line in code.splitlines():
            if not line.startswith(" " * 8) and (found := re.search(declared, line)):
                yield f"{name} declares {found[1] or found[2]}"


def facts(root):
    return {
        *python_facts(),
        *command_facts(),
        *json_facts(root),
        *grc_facts(root),
        *header_facts(root),
        *signature_facts(root),
    }


def promised(releases):
    lists = [*releases, *(release.parent / "signatures" / release.name for release in releases)]
    return {line for path in lists if path.exists() for line in path.read_text().splitlines()}


if __name__ == "__main__":
    print("\n".join(sorted(facts(Path(sys.argv[1])) - promised(RELEASES))))

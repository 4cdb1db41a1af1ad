# SPDX-License-Identifier: GPL-3.0-or-later
"""Check the installation, and say how to mend what is wrong. It looks for radios only if asked."""

import argparse
import importlib.metadata
import importlib.util
import platform
import shutil
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

# This must run where the package, GNU Radio or NumPy cannot load, so it imports those late.
from ..._import_check import explain
from ..._optional import PACKAGES
from ..._text import printable
from .. import search_paths

_SOAPY_MODULES = {"HackRF": ("hackrf", "hackrf"), "RTL-SDR": ("rtlsdr", "soapy:driver=rtlsdr")}
_SEARCH_TIME = 30  # s


class Finding(NamedTuple):
    status: str  # ok, absent (optional) or FAULT
    subject: str
    text: str


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--devices", action="store_true", help="look for radios; drivers broadcast on the network")
    add("--link-grc", action="store_true", help="link our blocks into ~/.grc_gnuradio for GRC")


def _package(load_error: ImportError | None) -> Iterator[Finding]:
    folder = Path(__file__).parents[2]
    if load_error:
        yield Finding("FAULT", "gr-fscss", f"in {folder}: {load_error}")
        return
    from ... import Transmitter, __version__, fscss_python, receive

    yield Finding("ok", "gr-fscss", f"{__version__} in {folder}")
    yield Finding("ok", "pybind11", f"{fscss_python.pybind11_version}, and it matches GNU Radio's")
    works = [frame.payload for frame in receive(Transmitter().burst(b"doctor"))] == [b"doctor"]
    cure = "a frame was lost: build and install gr-fscss again"
    yield (
        Finding("ok", "modem", "a frame went through") if works else Finding("FAULT", "modem", cure)
    )
    yield _repair()
    first = shutil.which("python3")
    probe = [first or "", "-c", "from gnuradio import fscss"]
    if first and subprocess.run(probe, capture_output=True, check=False).returncode:
        text = (
            f"{first}, first on PATH, cannot import gr-fscss: run flowgraphs with {sys.executable}"
        )
        yield Finding("absent", "python3", text)


def _repair() -> Finding:
    from ...io import repair_library

    try:
        repair_library()
    except ImportError as error:
        return Finding("absent", "RaptorQ", str(error))
    return Finding("ok", "RaptorQ", "files can have repair frames")


def _platform() -> Iterator[Finding]:
    yield Finding("ok", "Python", f"{platform.python_version()}, {sys.executable}")
    try:
        numpy = importlib.import_module("numpy")
        yield Finding("ok", "NumPy", f"{numpy.__version__} in {Path(numpy.__path__[0]).parent}")
        gr = importlib.import_module("gnuradio.gr")
    except ImportError as error:
        yield Finding("FAULT", "GNU Radio", explain(error))
        return
    yield Finding("ok", "GNU Radio", gr.version())
    yield _grc(gr.prefs())
    yield from _drivers(gr.prefix())


def _packages() -> Iterator[Finding]:
    for name, advice in PACKAGES.items():
        try:
            yield Finding("ok", name, importlib.metadata.version(name))
        except importlib.metadata.PackageNotFoundError:
            yield Finding("absent", name, advice)


def _grc(preferences: Any) -> Finding:
    if folder := search_paths.seen_by_grc(preferences):
        return Finding("ok", "GRC", f"sees the blocks in {folder}")
    if folder := search_paths.installed_blocks():
        cure = f"run `fscss doctor --link-grc`, or set GRC_BLOCKS_PATH={folder}"
        return Finding("absent", "GRC", f"does not see the blocks: {cure}")
    return Finding("FAULT", "GRC", "the block definitions are missing: install gr-fscss again")


def _drivers(gnuradio_prefix: str) -> Iterator[Finding]:
    if importlib.util.find_spec("gnuradio.uhd"):
        yield Finding("ok", "USRP", "gr-uhd is installed")
    else:
        yield Finding("absent", "USRP", "needs a GNU Radio built with UHD")
    if not importlib.util.find_spec("gnuradio.soapy"):
        yield Finding("absent", "SoapySDR", "HackRF and the rest need a GNU Radio built with it")
        return
    folders = search_paths.soapy_module_folders(gnuradio_prefix)
    modules = sorted({path.name for folder in folders for path in folder.glob("*.so")})
    yield Finding("ok", "SoapySDR", f"modules: {', '.join(modules) or 'none'}")
    for radio, (driver, spec) in _SOAPY_MODULES.items():
        if any(driver in module.lower() for module in modules):
            yield Finding("ok", radio, f"the driver is installed: use {spec}")
        else:
            yield Finding("absent", radio, f"apt install soapysdr-module-{driver}")


def _devices() -> Iterator[Finding]:
    searches = {"soapysdr-tools": ["SoapySDRUtil", "--find"], "uhd-host": ["uhd_find_devices"]}
    for package, command in searches.items():
        try:
            done = subprocess.run(command, capture_output=True, timeout=_SEARCH_TIME, check=False)
        except (OSError, subprocess.TimeoutExpired) as error:
            cure = f"apt install {package}" if isinstance(error, OSError) else "it did not answer"
            yield Finding("absent", command[0], cure)
            continue
        lines = (line.strip() for line in done.stdout.decode(errors="replace").splitlines())
        found = [line for line in lines if line.startswith(("label", "product", "type"))]
        yield Finding("ok" if found else "absent", command[0], "; ".join(found) or "found no radio")


def run(args: argparse.Namespace, load_error: ImportError | None = None) -> int:
    if args.link_grc:
        search_paths.link_blocks()
    findings = [*_package(load_error), *_platform(), *_packages()]
    findings += _devices() if args.devices else ()
    for status, subject, text in findings:
        print(printable(f"{status:<7}{subject:<12} {text}"))
    return int(any(finding.status == "FAULT" for finding in findings))

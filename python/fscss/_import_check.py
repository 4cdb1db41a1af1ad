# SPDX-License-Identifier: GPL-3.0-or-later
"""Says why the compiled module does not load, and how to mend it. It needs nothing compiled."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

_REBUILD = "delete the build folder, then build and install gr-fscss again"


def _built_pythons() -> list[str]:
    """Such as "3.11", from the name fscss_python.cpython-311-x86_64-linux-gnu.so."""
    names = Path(__file__).parent.glob("fscss_python.cpython-3*")
    return [f"3.{path.name.split('-')[1][1:]}" for path in names]


def _numpy_version() -> str:
    import importlib.metadata  # slow, and needed only after a failure

    try:
        return importlib.metadata.version("numpy")
    except importlib.metadata.PackageNotFoundError:
        return "missing"


def explain(error: BaseException) -> str:
    """The cause of a failed import, and its cure."""
    # pybind11 says only "initialization failed", and chains the reason.
    text = " ".join(f"{error}: {error.__cause__ or ''}".split()).rstrip(":")
    python = f"{sys.executable} is Python {sys.version_info.major}.{sys.version_info.minor}"
    missing = error.name if isinstance(error, ModuleNotFoundError) else None
    if "unknown base type" in text:
        return f"it was built with another pybind11 or compiler than this GNU Radio: {_REBUILD}"
    if "numpy" in text.lower() or "_ARRAY_API" in text:
        return (
            f"NumPy ({_numpy_version()}) is not the one that GNU Radio was built with. Run "
            f"`{sys.executable} -m pip uninstall numpy` to use the system's"
        )
    if missing and missing.endswith("fscss_python"):
        if built := _built_pythons():
            return f"it was built for Python {built[0]}, but {python}. Use python{built[0]}"
        return "its compiled part is missing. Use `./run python`, or install it with CMake or pip"
    if missing or "gr_python" in text or "name 'gr'" in text:
        return (
            f"{python}, which cannot import GNU Radio ({text}). Use GNU Radio's Python, often "
            "/usr/bin/python3, and make a venv with --system-site-packages"
        )
    if "cannot open shared object" in text or "undefined symbol" in text:
        return f"a library is missing or has changed ({text}). After an upgrade, {_REBUILD}"
    return text


@contextmanager
def explained_import_errors() -> Iterator[None]:
    try:
        from gnuradio import gr  # noqa: F401

        yield
    except ImportError as error:
        raise ImportError(f"gr-fscss cannot load: {explain(error)}") from error

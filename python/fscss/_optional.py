# SPDX-License-Identifier: GPL-3.0-or-later
"""Packages that only some features need. Each is imported at its first use."""

import importlib
from types import ModuleType
from typing import Any

# SciPy and Matplotlib should come from the system: PyPI's bring a NumPy that breaks GNU Radio.
PACKAGES = {
    "tqdm": "commands that show progress need it: apt install python3-tqdm",
    "scipy": "simulations need it: apt install python3-scipy",
    "matplotlib": "plots need it: apt install python3-matplotlib",
    "distributed": "a Dask scheduler needs it: pip install distributed",
    "cryptography": "decoding Meshtastic and MeshCore needs it: apt install python3-cryptography",
    "protobuf": "decoding Meshtastic needs it: apt install python3-protobuf",
}


class _LateModule:
    def __init__(self, name: str) -> None:
        self._name = name

    def load(self) -> ModuleType:
        try:
            return importlib.import_module(self._name)
        except ModuleNotFoundError:
            package = self._name.removeprefix("google.").partition(".")[0]
            raise ImportError(f"{package} is missing, and {PACKAGES[package]}") from None

    def __getattr__(self, attribute: str) -> Any:
        if attribute.startswith("_"):
            raise AttributeError(attribute)
        return getattr(self.load(), attribute)


ciphers = _LateModule("cryptography.hazmat.primitives.ciphers")
crypto_errors = _LateModule("cryptography.exceptions")
descriptor_pb2 = _LateModule("google.protobuf.descriptor_pb2")
descriptor_pool = _LateModule("google.protobuf.descriptor_pool")
distributed = _LateModule("distributed")
ed25519 = _LateModule("cryptography.hazmat.primitives.asymmetric.ed25519")
figures = _LateModule("matplotlib.figure")
message_factory = _LateModule("google.protobuf.message_factory")
protobuf_message = _LateModule("google.protobuf.message")
sparse = _LateModule("scipy.sparse")
special = _LateModule("scipy.special")
tqdm = _LateModule("tqdm")

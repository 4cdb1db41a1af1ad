# SPDX-License-Identifier: GPL-3.0-or-later
"""How a complex sample is stored. Integers map to -1 .. 1; unsigned ones have zero at mid-range."""

from dataclasses import dataclass

import numpy as np

from ... import fscss_python as native


@dataclass(frozen=True)
class SampleType:
    """Interleaved I and Q, each of the type ``component``."""

    datatype: str  # SigMF's name
    component: np.dtype
    bits: int | None = None  # of an integer that does not fill its component
    packed: bool = False  # 24 bits in three bytes

    @property
    def size(self) -> int:
        """Bytes a sample."""
        return 6 if self.packed else 2 * self.component.itemsize

    @property
    def name(self) -> str:
        return f"cs{self.bits}" if self.bits else _SHORT_NAMES.get(self.datatype, self.datatype)

    @property
    def _full_scale(self) -> float:
        return 2.0 ** ((self.bits or 8 * self.component.itemsize) - 1)

    def _components(self, data: bytes | bytearray | memoryview, count: int) -> np.ndarray:
        if not self.packed:
            return np.frombuffer(data, self.component, count)
        padded = np.zeros((count, 4), np.uint8)
        padded[:, 1:] = np.frombuffer(data, np.uint8, 3 * count).reshape(-1, 3)
        return padded.view(self.component).reshape(-1) >> 8  # the shift spreads the sign

    def decode(self, data: bytes | bytearray | memoryview) -> np.ndarray:
        """The whole samples in ``data`` as complex64."""
        count = len(data) // self.size
        parts = self._components(data, 2 * count)
        if parts.dtype in (np.int8, np.int16) and parts.flags.aligned:  # as fast radios give them
            return np.asarray(native.samples_of(parts, self._full_scale))
        samples = np.empty(count, np.complex64)
        values = samples.view(np.float32)
        with np.errstate(over="ignore", invalid="ignore"):
            values[:] = parts
        if self.component.kind == "u":
            values -= np.float32(self._full_scale)
        if self.component.kind != "f":
            values *= np.float32(1 / self._full_scale)
        return samples

    def encode(self, samples: np.ndarray) -> memoryview:
        """The stored bytes. Integers are rounded, and clip instead of wrapping."""
        values = np.ascontiguousarray(samples, np.complex64).reshape(-1).view(np.float32)
        if self.component.kind != "f":
            scale = self._full_scale
            # float32 cannot hold the largest 32-bit integer.
            values = np.clip(values, -1, 1).astype("f8" if scale > 2**24 else "f4", copy=False)
            values[np.isnan(values)] = 0
            values *= scale
            np.minimum(np.rint(values, out=values), scale - 1, out=values)
            if self.component.kind == "u":
                values += scale
        return values.astype(self.component, copy=False).view(np.uint8).data


def _sigmf_types() -> dict[str, SampleType]:
    components = {"ci8": "i1", "cu8": "u1"}
    for kind, bits in (("f", 32), ("f", 64), ("i", 16), ("i", 32), ("u", 16), ("u", 32)):
        for suffix, order in (("le", "<"), ("be", ">")):
            components[f"c{kind}{bits}_{suffix}"] = f"{order}{kind}{bits // 8}"
    return {name: SampleType(name, np.dtype(code)) for name, code in components.items()}


_SHORT_NAMES = {"cf32_le": "cf32", "ci16_le": "cs16", "ci8": "cs8"}

DATATYPES = _sigmf_types()
CF32, CS16, CS8, CU8 = (DATATYPES[name] for name in ("cf32_le", "ci16_le", "ci8", "cu8"))
# These two are only read.
CS24 = SampleType("ci32_le", np.dtype("<i4"), bits=24, packed=True)
CS24_IN_32 = SampleType("ci32_le", np.dtype("<i4"), bits=24)

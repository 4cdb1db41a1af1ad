# SPDX-License-Identifier: GPL-3.0-or-later
"""LoRaWAN's uplinks and downlinks, by region."""

from collections.abc import Iterable, Iterator

from .network import Band, Network

SYNC_WORD = 0x34
_ALL_SFS = range(7, 13)


def _at(freqs: Iterable[float], bandwidth: float = 125e3, sfs: Iterable[int] = _ALL_SFS) -> Band:
    return {(freq, bandwidth): set(sfs) for freq in freqs}


def _comb(first: float, numbers: Iterable[int], step: float = 200e3) -> list[float]:
    return [first + step * number for number in numbers]


def _region(name: str, uplinks: Band, downlinks: Band) -> Iterator[Network]:
    yield Network(name, "lorawan", uplinks, SYNC_WORD)
    yield Network(f"{name}-down", "lorawan", downlinks, SYNC_WORD, inverted=True)


def _dynamic(name: str, uplinks: Band, rx2: float) -> Iterator[Network]:
    """A gateway answers on the uplink's channel, or in the second receive window on ``rx2``."""
    return _region(name, uplinks, uplinks | _at([rx2]))


def _fixed(name: str, first_narrow: float, first_wide: float, sfs: range) -> Iterator[Network]:
    """Eight sub-bands, each of eight narrow channels and a wide one. All share the downlinks."""
    downlinks = _at(_comb(923.3e6, range(8), 600e3), 500e3)
    for suffix, sub_bands in [("", range(8)), *((f"-{n + 1}", range(n, n + 1)) for n in range(8))]:
        narrow = _comb(first_narrow, range(8 * sub_bands.start, 8 * sub_bands.stop))
        wide = _comb(first_wide, sub_bands, 1.6e6)
        yield from _region(name + suffix, _at(narrow, sfs=sfs) | _at(wide, 500e3, [8]), downlinks)


def _as923() -> Iterator[Network]:
    """Every network has 923.2 and 923.4 MHz. The Things Network adds six below or six above."""
    low = _at(_comb(922e6, range(8))) | _at([922.1e6], 250e3, [7])
    high = _at(_comb(923.2e6, range(8))) | _at([924.5e6], 250e3, [7])
    for suffix, uplinks in {"": low | high, "-1": low | high, "-low": low, "-high": high}.items():
        yield from _dynamic(f"as923{suffix}", uplinks, rx2=923.2e6)
    for group, lower in {2: 1.8e6, 3: 6.6e6, 4: 5.9e6}.items():
        uplinks = {(freq - lower, bandwidth): sfs for (freq, bandwidth), sfs in high.items()}
        yield from _dynamic(f"as923-{group}", uplinks, rx2=923.2e6 - lower)


def networks() -> Iterator[Network]:
    """Beyond a region's first two or three channels, these are The Things Network's choice."""
    eu868 = _at(_comb(867.1e6, range(8))) | _at([868.3e6], 250e3, [7])
    in865 = _at([865.0625e6, 865.2325e6, 865.4025e6, *_comb(865.985e6, range(5))])
    yield from _dynamic("eu868", eu868, rx2=869.525e6)
    yield from _fixed("us915", 902.3e6, 903e6, sfs=range(7, 11))
    yield from _fixed("au915", 915.2e6, 915.9e6, sfs=_ALL_SFS)
    yield from _as923()
    yield from _dynamic("in865", in865, rx2=866.55e6)
    yield from _dynamic("kr920", _at(_comb(922.1e6, range(7))), rx2=921.9e6)

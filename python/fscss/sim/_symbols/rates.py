# SPDX-License-Identifier: GPL-3.0-or-later
"""Symbol and bit error rates with ideal synchronisation."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from .._results.intervals import bit_interval, clopper_pearson
from .._running.runner import Runner, measure
from .._running.work import Counts, Measurement, check_count
from .systems import System, check_detectors
from .theory import CHANNELS, check_channel, theoretical_rates


@dataclass(frozen=True)
class ErrorRate:
    """One detector at one level, and one row of the CSV file. Intervals are 95%."""

    M: int
    K: int  # of a custom codebook: its largest set
    channel: str
    detector: str
    ebn0_db: float
    symbols: int
    symbol_errors: int
    ser: float
    ber: float
    ser_low: float
    ser_high: float
    ber_low: float
    ber_high: float
    bit_errors: int
    snr_db: float
    scheme: str
    theory: str | None  # "exact" or "upper bound"
    theory_ser: float | None
    theory_ber: float | None

    @classmethod
    def from_counts(
        cls,
        system: System,
        detector: str,
        *,
        symbols: int,
        symbol_errors: int,
        bit_errors: int,
        ebn0_db: float | None = None,
        snr_db: float | None = None,
        bit_squares: int | None = None,
        channel: str = "measured",
    ) -> "ErrorRate":
        """A row from counts of your own, at an Eb/N0 or at an SNR a chip.

        ``bit_squares`` sums the square of each symbol's count of wrong bits. Without it, the BER's
        interval is the widest that the counts allow. The theory is that of white noise, unless
        ``channel`` is "rayleigh".
        """
        bits = (system.codewords - 1).bit_length()
        _check_counts(symbols, symbol_errors, bit_errors, bits)
        ebn0_db, snr_db = _both_levels(system, ebn0_db, snr_db)
        squares = bit_errors * bits if bit_squares is None else bit_squares
        ser_low, ser_high = clopper_pearson(symbol_errors, symbols)
        ber_low, ber_high = bit_interval(bit_errors, squares, symbols, bits)
        model = channel if channel in CHANNELS else "awgn"
        known = theoretical_rates(system, ebn0_db, detector=detector, channel=model)
        return cls(
            M=system.size,
            K=system._most_chirps,
            channel=channel,
            detector=detector,
            ebn0_db=ebn0_db,
            symbols=symbols,
            symbol_errors=symbol_errors,
            ser=symbol_errors / symbols,
            ber=bit_errors / (symbols * bits),
            ser_low=ser_low,
            ser_high=ser_high,
            ber_low=ber_low,
            ber_high=ber_high,
            bit_errors=bit_errors,
            snr_db=snr_db,
            scheme=system.scheme,
            theory=("exact" if known.exact else "upper bound") if known else None,
            theory_ser=known.ser if known else None,
            theory_ber=known.ber if known else None,
        )


def _check_counts(symbols: int, symbol_errors: int, bit_errors: int, bits: int) -> None:
    check_count("symbols", symbols)
    check_count("symbol_errors", symbol_errors, least=0)
    check_count("bit_errors", bit_errors, least=0)
    if symbol_errors > symbols:
        raise ValueError(f"{symbols} symbols cannot have {symbol_errors} errors")
    if bit_errors > symbol_errors * bits:
        raise ValueError(
            f"{symbol_errors} wrong symbols of {bits} bits cannot have {bit_errors} wrong bits"
        )


def _both_levels(
    system: System, ebn0_db: float | None, snr_db: float | None
) -> tuple[float, float]:
    if snr_db is None and ebn0_db is not None:
        return ebn0_db, round(ebn0_db - _ebn0_over_snr_db(system), 8) + 0.0
    if ebn0_db is None and snr_db is not None:
        return snr_db + _ebn0_over_snr_db(system), snr_db
    raise ValueError("give either ebn0_db or snr_db")


def _ebn0_over_snr_db(system: System) -> float:
    return 10 * math.log10(system.size / system.bits)


@dataclass(frozen=True)
class SymbolPoint:
    """All its detectors see the same symbols and noise, so their differences are precise."""

    system: System
    channel: str
    ebn0_db: float
    detectors: tuple[str, ...]

    def __post_init__(self) -> None:
        check_detectors(self.system, self.detectors)
        check_channel(self.channel, self.ebn0_db)

    @property
    def snr_db(self) -> float:
        return _both_levels(self.system, self.ebn0_db, None)[1]

    @property
    def draws(self) -> str:
        return f"{self.system} {self.channel} {self.ebn0_db}"

    @property
    def cost(self) -> int:
        return self.system._cost

    def count(self, trials: int, seed: int) -> Counts:
        fading = self.channel == "rayleigh"
        return self.system._count(self.detectors, fading, 10 ** (-self.snr_db / 10), trials, seed)

    def rates(self, symbols: int, counts: Counts) -> Iterator[ErrorRate]:
        for detector, (errors, bit_errors, squares) in zip(self.detectors, counts, strict=True):
            yield ErrorRate.from_counts(
                self.system,
                detector,
                symbols=symbols,
                symbol_errors=errors,
                bit_errors=bit_errors,
                ebn0_db=self.ebn0_db,
                bit_squares=squares,
                channel=self.channel,
            )


def levels_db(levels: ArrayLike, shift: float = 0) -> list[float]:
    """Distinct levels, rounded so that 0.1 + 0.2 has the seed of 0.3, and -0.0 that of 0.0."""
    rounded = np.round(np.ravel(np.asarray(levels, float)) + shift, 9) + 0.0
    if not rounded.size:
        raise ValueError("give at least one level in dB")
    return list(dict.fromkeys(rounded.tolist()))


def measure_rates(
    limits: dict[SymbolPoint, int], errors: int, seed: int, runner: Runner | None
) -> list[ErrorRate]:
    """Run each point to `errors` wrong symbols from every detector, or to its limit of symbols."""
    measurements = [Measurement(point, errors, limit, seed) for point, limit in limits.items()]
    measure(measurements, runner)
    return [
        rate
        for point, result in zip(limits, measurements, strict=True)
        for rate in point.rates(result.trials, result.counts)
    ]


def error_rates(
    systems: System | Iterable[System],
    ebn0_db: ArrayLike | None = None,
    *,
    snr_db: ArrayLike | None = None,
    detectors: str | Sequence[str] | None = None,
    channel: str = "awgn",
    errors: int = 200,
    symbols: int = 10_000_000,
    seed: int = 0,
    runner: Runner | None = None,
) -> list[ErrorRate]:
    """Simulate each system at each Eb/N0, or at each SNR a chip.

    A point ends when every detector has made `errors` symbol errors, or after `symbols` symbols.
    The detector is by default "optimal", or "coherent" for a scheme that has no other.
    The channel is "awgn" or "rayleigh", whose gain is new for each symbol.
    """
    levels = ebn0_db if snr_db is None else snr_db
    if levels is None or (ebn0_db is not None and snr_db is not None):
        raise ValueError("give either ebn0_db or snr_db")
    check_count("symbols", symbols)
    given = (detectors,) if isinstance(detectors, str) else detectors
    names = None if given is None else tuple(dict.fromkeys(given))
    points = [
        SymbolPoint(system, channel, level, (system._usual_detector,) if names is None else names)
        for system in ([systems] if isinstance(systems, System) else systems)
        for level in levels_db(levels, 0 if snr_db is None else _ebn0_over_snr_db(system))
    ]
    return measure_rates(dict.fromkeys(points, int(symbols)), errors, seed, runner)

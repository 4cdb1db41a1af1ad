# SPDX-License-Identifier: GPL-3.0-or-later
"""Table I and the figures of Hanif and Nguyen's paper, and its claims beside what is measured."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from .._results.curves import crossing, decibels, difference
from .._results.plots import check_plot_path, plot_error_rates
from .._results.tables import markdown_table, write_csv
from .._running.runner import Runner
from .papr import plot_papr
from .rates import ErrorRate, SymbolPoint, measure_rates
from .systems import IcsLora, IndexModulation, SskLora, System

_ERRORS = 400
_STEP = 0.5  # dB
_SHALLOWER = 10  # times the error rate, for M = 4096: a symbol costs 16 times as much there


@dataclass(frozen=True)
class _Sweep:
    system: System
    detectors: tuple[str, ...] = ("optimal",)
    channel: str = "awgn"

    def holds(self, row: ErrorRate) -> bool:
        system = self.system
        ours = system.scheme, system.size, system._most_chirps, self.channel
        return (row.scheme, row.M, row.K, row.channel) == ours and row.detector in self.detectors


def _im(sf: int, chirps: int, *detectors: str) -> _Sweep:
    return _Sweep(IndexModulation(sf, chirps), detectors or ("greedy",))


def _fading(*detectors: str) -> _Sweep:
    return _Sweep(IndexModulation(7, 2), detectors, "rayleigh")


_BOTH = ("optimal", "greedy")
_FADING = _fading("coherent", *_BOTH)
_SWEEPS = (
    *(_im(7, 1), _im(7, 2, *_BOTH), _im(7, 3), _im(9, 2, *_BOTH)),
    *(_im(8, 1), _im(8, 2, *_BOTH, "kmax"), _im(8, 3, "greedy", "kmax")),
    *(_Sweep(SskLora(8)), _Sweep(IcsLora(7)), _Sweep(IcsLora(8)), _Sweep(IcsLora(12))),
    *(_im(12, 1), _im(12, 4, *_BOTH, "kmax")),
)
_FIGURES = {
    "optimal-and-greedy": (
        "Optimal and greedy detection",
        [_im(sf, 2, *_BOTH) for sf in (7, 8, 9)],
    ),
    "chirps": ("One to three chirps", [_im(sf, k) for sf in (7, 8) for k in (1, 2, 3)]),
    "ser-snr": ("Symbol errors against SNR", [_im(sf, k) for sf in (7, 8) for k in (1, 2)]),
    "schemes": (
        "Other schemes and detectors",
        [_im(8, 1), _Sweep(SskLora(8)), _Sweep(IcsLora(8))]
        + [_im(8, k, "greedy", "kmax") for k in (2, 3)],
    ),
    "rayleigh": ("Rayleigh block fading", [_FADING]),
    "large": ("M=4096, K=4: 2^43 codewords", [_im(12, 4, *_BOTH, "kmax"), _im(12, 1)]),
}


def _measure(ber: float, seed: int, runner: Runner | None) -> list[ErrorRate]:
    """Step each sweep's Eb/N0 up until every detector is below its target."""
    fading = [
        SymbolPoint(_FADING.system, "rayleigh", level, _FADING.detectors)
        for level in range(0, 36, 5)
    ]
    # Curves that fall this slowly need many errors to show a tenth of a dB.
    rows = measure_rates(dict.fromkeys(fading, round(100 / ber)), 50 * _ERRORS, seed, runner)
    targets = {s: ber * (_SHALLOWER if s.system.sf == 12 else 1) for s in _SWEEPS}
    level = 0.0
    while targets:
        limits = {
            SymbolPoint(s.system, s.channel, level, s.detectors): math.ceil(_ERRORS / 2 / target)
            for s, target in targets.items()
        }
        latest = measure_rates(limits, _ERRORS, seed, runner)
        targets = {
            s: t for s, t in targets.items() if any(s.holds(r) and r.ber > t for r in latest)
        }
        rows += latest
        level += _STEP
    return rows


def _table_one() -> str:
    header = ["M", "FSCSS", "SSK- or ICS-LoRa", "K=2", "K=3", "K=4"]
    rows = []
    for sf in range(7, 13):
        systems = [SskLora(sf), *(IndexModulation(sf, chirps) for chirps in (2, 3, 4))]
        gains = [f"{s.bits:g} ({math.floor(100 * s.bits / sf + 0.5)}%)" for s in systems]
        rows.append([1 << sf, sf, *gains])
    return markdown_table(header, rows)


def _claims(rows: Sequence[ErrorRate], ber: float) -> str:
    def gap(
        first: _Sweep, second: _Sweep, rate: float = ber, x: str = "ebn0_db", y: str = "ber"
    ) -> str:
        levels = (
            crossing([(getattr(row, x), getattr(row, y)) for row in rows if sweep.holds(row)], rate)
            for sweep in (first, second)
        )
        return f"{decibels(difference(*levels), '+.2f')} at {y.upper()} {rate:.0e}".replace(
            "e-0", "e-"
        )

    shallow, plain = ber * _SHALLOWER, _im(8, 1)
    claims = [
        *(
            (f"Greedy is near optimal, M={1 << sf}, K=2", gap(_im(sf, 2), _im(sf, 2, "optimal")))
            for sf in (7, 8, 9)
        ),
        ("At K=2, M=128 needs 0.5 dB more than M=256 at BER 1e-5", gap(_im(7, 2), _im(8, 2))),
        *(
            (f"K={k} is only slightly worse than K=1, M={1 << sf}", gap(_im(sf, k), _im(sf, 1)))
            for sf in (7, 8)
            for k in (2, 3)
        ),
        ("(256, 3) is slightly better than (128, 1)", gap(_im(8, 3), _im(7, 1))),
        (
            "(256, 2) needs almost the same SNR as (128, 1)",
            gap(_im(8, 2), _im(7, 1), max(1e-3, shallow), "snr_db", "ser"),
        ),
        ("SSK-LoRa is better than K=1, M=256", gap(_Sweep(SskLora(8)), plain)),
        *(
            (f"K-max is much worse than greedy, M=256, K={k}", gap(_im(8, k, "kmax"), _im(8, k)))
            for k in (2, 3)
        ),
        (
            "Rayleigh: optimal needs 0.8 dB more than coherent",
            gap(_fading("optimal"), _fading("coherent"), 1e-2),
        ),
        (
            "Rayleigh: greedy is almost the same as optimal",
            gap(_fading("greedy"), _fading("optimal"), 1e-2),
        ),
        (
            "ICS-LoRa loses 0.8 dB of SNR at SF7 (its authors)",
            gap(_Sweep(IcsLora(7)), _im(7, 1), x="snr_db"),
        ),
        (
            "ICS-LoRa loses almost none at SF12 (its authors)",
            gap(_Sweep(IcsLora(12)), _im(12, 1), shallow, "snr_db"),
        ),
        (
            "Not in the paper: greedy beside optimal, M=4096, K=4",
            gap(_im(12, 4), _im(12, 4, "optimal"), shallow),
        ),
    ]
    return markdown_table(["Claim", "Measured: the first needs this much more"], claims)


def reproduce_paper(
    folder: str | Path, *, ber: float = 1e-4, seed: int = 0, runner: Runner | None = None
) -> str:
    """Write the figures, error_rates.csv and report.md to a folder, and return the report.

    Curves on AWGN go down to the bit error rate `ber`, or ten times that at M = 4096.
    """
    if not 1e-12 <= ber <= 1e-3:
        raise ValueError(f"ber must be from 1e-12 to 0.001, not {ber:g}")
    folder = Path(folder)
    folder.mkdir(parents=True, exist_ok=True)
    check_plot_path(folder / "papr.png")
    rows = _measure(ber, seed, runner)
    write_csv(rows, folder / "error_rates.csv")
    for name, (title, sweeps) in _FIGURES.items():
        x, y = ("snr_db", "ser") if name == "ser-snr" else ("ebn0_db", "ber")
        chosen = [row for sweep in sweeps for row in rows if sweep.holds(row)]
        plot_error_rates(chosen, folder / f"{name}.png", x=x, y=y, title=title)
    plot_papr(folder / "papr.png", seed)
    report = f"## Table I: bits a symbol\n\n{_table_one()}\n## Claims\n\n{_claims(rows, ber)}"
    (folder / "report.md").write_text(report, encoding="utf-8")
    return report

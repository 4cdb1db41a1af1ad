# SPDX-License-Identifier: GPL-3.0-or-later
"""A run's outcome in a few lines of text."""

from collections.abc import Iterator, Sequence

from .._text import counted
from ._curves import Curve
from ._diagnosis import Diagnosis
from ._results import Results


def _bursts(results: Results) -> str:
    parts = [f"{results.bursts_announced:,} found by their announcement"]
    if results.bursts_bridged:
        parts.append(f"{results.bursts_bridged:,} by their neighbours")
    if results.bursts_missed:
        parts.append(f"{results.bursts_missed:,} never found")
    counted_bursts = results.bursts_announced + results.bursts_bridged + results.bursts_missed
    if counted_bursts < results.bursts:
        parts.append(f"{results.bursts - counted_bursts:,} not listened to or not sent")
    return f"{counted(results.bursts, 'burst')}: {', '.join(parts)}"


def _link(diagnosis: Diagnosis) -> str:
    parts = [
        f"gain {diagnosis.gain_db:+.1f} dB",
        f"noise {diagnosis.noise_dbfs:+.1f} dBFS",
        f"carrier {round(diagnosis.carrier_hz):+d} Hz",
        f"clock {round(diagnosis.clock_ppm, 1) + 0.0:+.1f} ppm",
    ]
    if echo := diagnosis.strongest_echo:
        parts.append(f"strongest echo {echo[1]:+.1f} dB at {echo[0]:+d} chips")
    return f"link: {', '.join(parts)}"


def loss_text(curve: Curve) -> str:
    if curve.loss_db is None:
        return "not known"
    return f"{round(curve.loss_db, 2) + 0.0:.2f} ± {curve.loss_error_db:.2f} dB"


def _losses(curves: Sequence[Curve]) -> Iterator[str]:
    for curve in curves:
        line = f"implementation loss of {curve.label}: {loss_text(curve)}"
        if curve.loss_db is None:
            snrs = dict.fromkeys(f"{curve.points[end].snr_db:.1f}" for end in (0, -1))
            line += f", since no point lies on the slope of the curve (SNR {' to '.join(snrs)} dB)"
        elif curve.worst_loss_db is not None:
            line += f", but up to {curve.worst_loss_db:.1f} dB where the curve flattens out"
        yield line


def report(results: Results, curves: Sequence[Curve] = ()) -> list[str]:
    """What was found, the link's figures, and each curve's implementation loss."""
    return [_bursts(results), _link(results.diagnosis), *_losses(curves)]

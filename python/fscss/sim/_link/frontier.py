# SPDX-License-Identifier: GPL-3.0-or-later
"""Bit rate against the SNR needed, over SF, K and code rate, beside LoRa."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from ... import Transmitter, TxSettings
from .._results.curves import decibels
from .._results.panels import mean_and_peak_axes
from .._results.plots import check_plot_path, grouped
from .._results.tables import markdown_table, write_csv
from .._running.runner import Runner
from .channel import LinkChannel
from .thresholds import LEAST_FRAMES, Case, Threshold, find_thresholds

_PRESETS = ("robust", "balanced", "fast")
_CODE_RATES = ("1/2", "7/9", "13/14")
# A frame costs twice as much to simulate with each SF, so the higher ones get the presets alone.
_CHIRPS = {5: (1, 2, 4, 8), 6: (1, 2, 4, 8), 7: (1, 2, 4), 8: (1, 2, 4)}
_SLOW_SF = 10  # from here up, they also get fewer frames
_FADING_FACTOR = 8
_STYLES = {1: "C0o", 2: "C1s", 4: "C2^", 8: "C3D"}

_WHITE = LinkChannel(0)
_CHANNELS = {
    "white": _WHITE,
    "echo": LinkChannel.named("echo", 0),
    "far echo": LinkChannel.named("echo", 0, echo_chips=(8.0, 16.0)),
    "pulses": LinkChannel.named("pulses", 0),
    "fading": LinkChannel.named("fading", 0),
}
# Each IM preset, and one chirp at a lower SF in about the same airtime.
_RIVALS = (
    (TxSettings(preset="balanced", interleave=True), 32),
    (TxSettings(sf=6, chirps=1, code_rate="2/3", interleave=True), 32),
    (TxSettings(preset="fast", interleave=True), 255),
    (TxSettings(sf=5, chirps=1, code_rate="7/8", interleave=True), 255),
)


@dataclass(frozen=True)
class _Row:
    """One setting on one channel, and one row of the CSV file."""

    phy: str
    sf: int
    chirps: int
    code_rate: str
    length: int  # bytes
    airtime: float  # s
    bit_rate: float  # of payload, over the frame
    channel: str
    mean_snr_db: float | None  # for 10% lost, with the linear envelope
    mean_error_db: float
    peak_snr_db: float | None  # with the flat envelope; on the white channel only
    peak_error_db: float | None

    @property
    def name(self) -> str:
        chirps = f", K={self.chirps}" if self.phy == "im" else ""
        return f"SF{self.sf}{chirps}, {self.code_rate.replace('none', 'uncoded')}"


def _settings(sf: int) -> Iterator[TxSettings]:
    yield TxSettings(phy="lora", sf=sf)
    shapes = [Transmitter(sf=sf, preset=preset).info(0) for preset in _PRESETS]
    rates = (*_CODE_RATES, "none") if sf == min(_CHIRPS) else _CODE_RATES
    pairs = {(chirps, rate) for chirps in _CHIRPS.get(sf, ()) for rate in rates}
    for chirps, rate in sorted(pairs | {(shape.chirps, shape.code_rate) for shape in shapes}):
        yield TxSettings(sf=sf, chirps=chirps, code_rate=rate, interleave=True)


def _by_peak(case: Case) -> Case | None:
    if case.channel != _WHITE:
        return None
    if case.settings.phy == "lora":
        return case
    return Case(replace(case.settings, envelope="flat"), case.length, replace(_WHITE, peak=True))


def _frames_for(case: Case, frames: int) -> int:
    if case.channel.doppler_hz:  # its losses fall slowly with the level
        return _FADING_FACTOR * frames
    return max(LEAST_FRAMES, frames // 2) if case.settings.sf >= _SLOW_SF else frames


def _row(case: Case, found: dict[Case, Threshold]) -> _Row:
    settings, shape = case.settings, Transmitter(case.settings).info(case.length)
    mean, peak = found[case], found[flat] if (flat := _by_peak(case)) else None
    return _Row(
        *(settings.phy, settings.sf, shape.chirps, shape.code_rate, case.length, shape.airtime),
        bit_rate=8 * case.length / shape.airtime,
        channel=next(name for name, channel in _CHANNELS.items() if channel == case.channel),
        mean_snr_db=mean.snr_db,
        mean_error_db=mean.error_db,
        peak_snr_db=peak.snr_db if peak else None,
        peak_error_db=peak.error_db if peak else None,
    )


def _front(rows: Iterable[_Row], level: str) -> list[_Row]:
    """Slowest first, the settings that no other beats in both rate and level."""
    front: list[_Row] = []
    reached = (row for row in rows if getattr(row, level) is not None)
    for row in sorted(reached, key=lambda row: (-row.bit_rate, getattr(row, level))):
        if not front or getattr(row, level) < getattr(front[-1], level):
            front.append(row)
    return front[::-1]


def _choices(rows: Sequence[_Row]) -> str:
    """For each LoRa setting the best that is about as fast, and then the ones beyond LoRa."""
    lora = sorted((row for row in rows if row.phy == "lora"), key=lambda row: row.bit_rate)
    front = _front((row for row in rows if row.phy == "im"), "peak_snr_db")
    rivals = {next((r for r in front if r.bit_rate >= 0.97 * e.bit_rate), None): e for e in lora}
    fastest_matched = max((row.bit_rate for row in rivals if row), default=0)
    header = ["Setting", "kbit/s", "Peak SNR", "Mean SNR", "LoRa 4/5", "kbit/s", "SNR"]
    lines = []
    for row in front:
        cells = [row.name, f"{row.bit_rate / 1e3:.3g}"]
        cells += map(decibels, (row.peak_snr_db, row.mean_snr_db))
        if rival := rivals.get(row):
            rate, level = f"{rival.bit_rate / 1e3:.3g}", decibels(rival.mean_snr_db)
            lines.append([*cells, f"SF{rival.sf}", rate, level])
        elif row.bit_rate > fastest_matched:
            lines.append([*cells, "", "", ""])
    return markdown_table(header, lines)


def _contest(rows: Sequence[_Row]) -> str:
    header = ["Setting", "Frame", "White, by peak", *map(str.capitalize, _CHANNELS)]
    lines = [
        [
            name,
            f"{own[0].length} B in {own[0].airtime * 1e3:.0f} ms",
            decibels(own[0].peak_snr_db),
            *(decibels(row.mean_snr_db) for row in own),
        ]
        for name, own in grouped(rows, lambda row: row.name).items()
    ]
    return markdown_table(header, lines)


def _plot(rows: Sequence[_Row], path: Path) -> None:
    title = f"{rows[0].length} bytes in 125 kHz. Each K's best settings are joined, the rest hollow"
    with mean_and_peak_axes(path, "SNR for 10% lost", "Payload (kbit/s)", title) as panels:
        panels[1].sharex(panels[0])
        for axes, level in zip(panels, ("mean_snr_db", "peak_snr_db"), strict=True):
            axes.margins(x=0.12)  # room for the labels
            reached = [row for row in rows if getattr(row, level) is not None]
            kinds = grouped(reached, lambda r: "LoRa 4/5" if r.phy == "lora" else f"K={r.chirps}")
            for label, own in kinds.items():
                style = "kx" if own[0].phy == "lora" else _STYLES[own[0].chirps]
                places = {row: (getattr(row, level), row.bit_rate / 1e3) for row in own}
                axes.plot(*zip(*places.values(), strict=True), style, ms=4, fillstyle="none")
                best = [places[row] for row in _front(own, level)]
                axes.plot(*zip(*best, strict=True), f"{style}-", ms=4, lw=1, label=label)
                for row in own if own[0].phy == "lora" else ():
                    shift = {"xytext": (-36, 4), "textcoords": "offset points"}
                    axes.annotate(f"SF{row.sf}", places[row], fontsize="small", **shift)


def study_frontier(
    folder: str | Path,
    *,
    sfs: Iterable[int] = range(5, 13),
    length: int = 32,
    frames: int = 80,
    seed: int = 0,
    runner: Runner | None = None,
) -> str:
    """Write frontier.png, frontier.csv and report.md to a folder, and return the report.

    Each threshold is searched with `frames` frames of `length` bytes: half as many from SF10 up,
    and eight times as many in fading.
    """
    grid = [Case(each, length, _WHITE) for sf in sorted(set(sfs)) for each in _settings(sf)]
    if not grid:
        raise ValueError("give at least one sf")
    if length not in range(1, 256):
        raise ValueError(f"length must be from 1 to 255 bytes, as LoRa's, not {length!r}")
    contest = [Case(*rival, channel) for rival in _RIVALS for channel in _CHANNELS.values()]
    folder = Path(folder)
    folder.mkdir(parents=True, exist_ok=True)
    check_plot_path(folder / "frontier.png")

    by_mean = grid + contest
    cases = [*by_mean, *filter(None, map(_by_peak, by_mean))]
    found: dict[Case, Threshold] = {}
    for count, part in grouped(cases, lambda case: _frames_for(case, frames)).items():
        found |= find_thresholds(part, count, seed, runner)
    grid_rows, contest_rows = ([_row(case, found) for case in part] for part in (grid, contest))
    write_csv(grid_rows + contest_rows, folder / "frontier.csv")
    _plot(grid_rows, folder / "frontier.png")
    report = (
        f"## Which setting\n\n{_choices(grid_rows)}\n"
        f"## Several chirps, or one at a lower SF\n\n{_contest(contest_rows)}"
    )
    (folder / "report.md").write_text(report, encoding="utf-8")
    return report

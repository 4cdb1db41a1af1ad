# SPDX-License-Identifier: GPL-3.0-or-later
"""The link's sensitivity and robustness, measured in one run."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from ... import RxSettings
from .._results.curves import crossing, decibels, difference
from .._results.plots import check_plot_path, grouped, plot_frame_curves, plot_loads
from .._results.tables import markdown_table, write_csv
from .._running.runner import Runner, measure
from .._running.work import Measurement, check_count
from . import cases
from .cases import Case
from .false_alarms import QuietPoint
from .rates import FramePoint, FrameRate, measure_frames
from .traffic import FRAMES_A_TRIAL, LoadPoint

_NEVER = 10**18  # errors: every point runs to its count of frames


class _Results:
    def __init__(self, rates: dict[FramePoint, FrameRate]) -> None:
        self.rates = rates

    def of(self, case: Case) -> list[FrameRate]:
        return [self.rates[point] for point in case.points()]

    def level(self, case: Case, lost: float) -> float | None:
        return crossing([(row.snr_db, row.per) for row in self.of(case)], lost)

    def sensitivity(self) -> str:
        rows = [
            [case.name, f"{case.length} B", f"{self.of(case)[0].airtime * 1e3:,.1f} ms"]
            + [decibels(self.level(case, lost)) for lost in (0.1, 0.01)]
            for case in (*cases.PRESETS, *cases.OTHER_LINKS)
        ]
        return markdown_table(["Link", "Payload", "Airtime", "10% lost at", "1% lost at"], rows)

    def impairments(self) -> str:
        clean = self.level(cases.BALANCED, 0.1)
        rows = [
            [c.name, decibels(difference(self.level(c, 0.1), clean), "+.1f")]
            for c in cases.IMPAIRMENTS
        ]
        return markdown_table(["`balanced` with", "Cost at 10% lost"], rows)

    def on_air(self, table: Mapping[tuple[str, str], Sequence[Case]]) -> str:
        rows = [
            [*names, *(f"{self.of(case)[0].per:.1%}" for case in row)]
            for names, row in table.items()
        ]
        return markdown_table(
            ["Frames lost on", "SNR", *(case.name for case in cases.PRESETS)], rows
        )

    def interleaving(self) -> str:
        rows = [
            [row[0].name, decibels(row[0].levels[0], "g")]
            + [f"{self.of(case)[0].per:.1%}" for case in row]
            for row in cases.INTERLEAVING
        ]
        return markdown_table(["Frames lost", "SNR", "Version 1", "Interleaved"], rows)

    def counts(self, table: Sequence[Case]) -> str:
        rows = [
            [
                case.name,
                decibels(row.snr_db, "g"),
                f"{row.lost} of {row.frames:,}" + f"; {row.wrong} came wrong" * bool(row.wrong),
            ]
            for case in table
            for row in self.of(case)
        ]
        return markdown_table(["Link", "SNR", "Frames lost"], rows)

    def wrong_payloads(self) -> str:
        checked = (rate for point, rate in self.rates.items() if point.settings.crc)
        rows = [
            [
                phy,
                *(
                    f"{sum(getattr(r, name) for r in rates):,}"
                    for name in ("frames", "lost", "wrong")
                ),
            ]
            for phy, rates in grouped(checked, lambda rate: rate.phy).items()
        ]
        return markdown_table(["PHY", "Frames sent", "Lost", "Wrong payloads delivered"], rows)

    def estimates(self) -> str:
        header = [
            "SNR",
            "Frames",
            "`snr_db` off by 1 dB",
            "`cfo_hz` by 0.1 bin",
            "`sample` by a chip",
        ]
        rows = [
            [
                decibels(r.snr_db, "g"),
                f"{r.frames - r.lost:,}",
                r.snr_misses,
                r.cfo_misses,
                r.sample_misses,
            ]
            for r in self.of(cases.ESTIMATES)
        ]
        return markdown_table(header, rows)


def _false_frames(seconds: int, seed: int, runner: Runner | None) -> int:
    points = [
        QuietPoint(RxSettings(phy=phy), tones) for phy in ("im", "lora") for tones in (False, True)
    ]
    measurements = [Measurement(point, _NEVER, seconds, seed) for point in points]
    measure(measurements, runner)
    return sum(each.counts[0][0] for each in measurements)


def _under_load(folder: Path, frames: int, seed: int, runner: Runner | None) -> str:
    """Plot the frames delivered against the load, and return the table."""
    streams = -(-frames // FRAMES_A_TRIAL)
    curves = {
        case.name + " `--thorough`" * thorough: {
            load: Measurement(
                LoadPoint(case.settings, load, thorough, -(-frames // streams)),
                _NEVER,
                streams,
                seed,
            )
            for load in (cases.LOADS[-1:] if thorough else cases.LOADS)
        }
        for thorough in (False, True)
        for case in cases.LOADED
    }
    points = [point for curve in curves.values() for point in curve.values()]
    measure(points, runner)
    sent = streams * -(-frames // streams)
    shares = {
        name: {load: 1 - point.counts[0][0] / sent for load, point in curve.items()}
        for name, curve in curves.items()
    }
    lines = [
        f"{name.replace('`', '')},{load},{share:g}"
        for name, curve in shares.items()
        for load, share in curve.items()
    ]
    (folder / "load.csv").write_text(
        "\n".join(["link,load,delivered", *lines, ""]), encoding="utf-8"
    )
    plot_loads(
        {name.replace("`", ""): curve for name, curve in shares.items()}, folder / "load.png"
    )
    rows = [
        [name, *(f"{curve[load]:.1%}" if load in curve else "" for load in cases.LOADS)]
        for name, curve in shares.items()
    ]
    table = markdown_table(["Frames delivered at load", *map(str, cases.LOADS)], rows)
    wrong = sum(point.counts[0][1] for point in points)
    return f"{table}\nWrong payloads among these {sent * len(points):,} frames: {wrong}.\n"


def study_link(
    folder: str | Path, *, frames: int = 1000, seed: int = 0, runner: Runner | None = None
) -> str:
    """Write report.md, and link and load as .png and .csv, to a folder, and return the report.

    `frames` is the usual count a point; the other counts and times scale with it.
    """
    check_count("frames", frames)
    folder = Path(folder)
    folder.mkdir(parents=True, exist_ok=True)
    check_plot_path(folder / "link.png")
    limits: dict[FramePoint, int] = {}
    for case in cases.CASES:
        for point in case.points():
            limits[point] = max(limits.get(point, 1), round(case.share * frames))
    results = _Results(measure_frames(limits, _NEVER, seed, runner))
    seconds = max(1, round(0.3 * frames))
    false_frames = _false_frames(seconds, seed, runner)

    curves = {case.name.strip("`"): results.of(case) for case in cases.PRESETS}
    write_csv([row for rows in curves.values() for row in rows], folder / "link.csv")
    plot_frame_curves(curves, folder / "link.png", "SF7 on the standard channel")
    report = (
        f"## Sensitivity\n\n{results.sensitivity()}\n## Impairments\n\n{results.impairments()}\n"
        f"## Fading and echoes\n\n{results.on_air(cases.MOVING)}\n"
        f"## Interleaving\n\n{results.interleaving()}\n"
        f"## Long symbols\n\n{results.counts(cases.LONG_SYMBOLS)}\n"
        f"## Jumps, gaps and far echoes\n\n{results.counts(cases.DAMAGE)}\n"
        f"## Other signals\n\n{results.on_air(cases.INTERFERED)}\n"
        "W is the 10% point in white noise.\n\n"
        f"## Collisions\n\n{_under_load(folder, frames, seed, runner)}\n"
        f"## Above the threshold\n\n{results.counts(cases.SPOT_CHECKS)}\n"
        f"## Estimates\n\n{results.estimates()}\n## False frames\n\n"
        f"{results.wrong_payloads()}\nFrames from {seconds} s of noise and {seconds} s of "
        f"tones, for each PHY: {false_frames}.\n"
    )
    (folder / "report.md").write_text(report, encoding="utf-8")
    return report

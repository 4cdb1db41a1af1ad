# SPDX-License-Identifier: GPL-3.0-or-later
"""The two-way transfer beside the best fixed setting, on simulated time.

It also draws build/goodput.png.
"""

import itertools
from dataclasses import replace
from pathlib import Path
from random import Random
from statistics import fmean

import numpy as np
from gnuradio import fscss
from gnuradio.fscss import sim, station
from gnuradio.fscss.station._transfer import estimator
from gnuradio.fscss.station._transfer.modes import Modes
from matplotlib.figure import Figure

PLOT = Path(__file__).parents[2] / "build" / "goodput.png"
FILE = Random(0).randbytes(60_000)
LINK = fscss.TxSettings(sample_rate=250e3, envelope="flat", interleave=True)
FADING = range(0, 21, 5)
# Each with its levels, and the row of the estimator's model that is most like it.
CHANNELS = {
    "White noise": (sim.LinkChannel(0), [*range(-12, 7, 2), 12], 0),
    "Fading at 5 Hz": (sim.LinkChannel.named("fading", 0, doppler_hz=5.0), FADING, 3),
    "Fading at 20 Hz": (sim.LinkChannel.named("fading", 0), FADING, 4),
    "Hills": (sim.LinkChannel.named("hills", 0), FADING, 5),
}
RIVALS = {
    **{name: replace(LINK, preset=name) for name in ("fast", "balanced", "robust")},
    "LoRa 4/5": fscss.TxSettings(phy="lora", sample_rate=250e3),
}
LOW, HIGH, PERIOD = -10, 4, 10  # dB, dB and s, of the level that changes
RACE = (6, 5), (18, 2), (60, 1)  # frames for each setting that is left, and how many go on


def _fixed(settings, length, channel, snr_db, frames, runner):
    """Its rate times its share of good frames. A hopeless setting ends early."""
    options = {"length": length, "channel": replace(channel, peak=True), "runner": runner}
    errors = max(3, frames * 2 // 3)
    (rate,) = sim.frame_error_rates(settings, snr_db, frames=frames, errors=errors, **options)
    return 8 * length / rate.airtime * (1 - rate.per)


def _shortlist(snr_db, kind):
    """What the model expects to be best at this level, and well to each side of it."""
    modes = Modes(LINK)
    options = list(itertools.product(modes.for_data([LINK.sf]), (128, 256, 512, 1024)))
    goodputs = np.array(
        [estimator.success(modes, m, n)[kind] * n / modes.airtime(m, n) for m, n in options]
    )
    for shift in (-2, 0, 2, 5) if kind else (-0.5, 0, 0.5, 1):
        column = goodputs[:, np.searchsorted(estimator.LEVELS, snr_db + shift)]
        yield from (options[place] for place in np.argsort(-column)[:4])


def best_fixed(name, snr_db, runner):
    """Its goodput and its name. The shortlist races, so that few frames go to the losers."""
    channel, _, kind = CHANNELS[name]
    left = dict.fromkeys(_shortlist(snr_db, kind))
    for frames, winners in RACE:
        goodputs = {
            (mode, n): _fixed(replace(LINK, **mode.keywords), n, channel, snr_db, frames, runner)
            for mode, n in left
        }
        left = sorted(goodputs, key=goodputs.get, reverse=True)[:winners]
    ((mode, length),) = left
    return goodputs[mode, length], f"{str(mode).removeprefix('SF7, ')}, {length} B"


def two_way(channel, back=None, **options):
    result = station.simulate_transfer(FILE, channel, back, **options)
    assert result.received == FILE and result.failure is None
    return result.goodput


def _changing(start):
    return lambda time: (LOW - HIGH) * ((time + start) // PERIOD % 2 == 0)


def _plot(curves):
    figure = Figure(figsize=(10, 7), layout="constrained")
    figure.suptitle("60 kB at SF7 in 125 kHz. Presets and LoRa have 255 bytes a frame")
    styles = {"Two-way transfer": "C3o-", "Best fixed setting": "k--", "LoRa 4/5": "kx:"}
    styles |= {"fast": "C0^-", "balanced": "C2s-", "robust": "C1v-"}
    for axes, name in zip(figure.subplots(2, 2, sharey=True).flat, CHANNELS, strict=True):
        for label, rates in curves[name].items():
            width = 2.2 if label == "Two-way transfer" else 1
            kilobits = np.array(rates) / 1e3
            axes.plot(CHANNELS[name][1], kilobits, styles[label], ms=4, lw=width, label=label)
        axes.set(title=name, xlabel="Peak SNR (dB)", ylabel="Goodput (kbit/s)", ylim=(0, 38))
        axes.set_xticks(CHANNELS[name][1])
        axes.grid(alpha=0.4)
    figure.axes[0].legend(fontsize="small")
    figure.savefig(PLOT, dpi=90)


def _row(name, level, goodput, best, setting):
    return (
        name,
        level,
        f"{goodput / 1e3:.1f}",
        f"{best / 1e3:.1f}",
        setting,
        f"{goodput / best:.0%}",
    )


def goodput(runner=None):
    yield "Channel", "Peak SNR", "Two-way, kbit/s", "Best fixed, kbit/s", "Which", "Share"
    curves, bests = {name: {} for name in CHANNELS}, {}
    for name, (channel, levels, _) in CHANNELS.items():
        for snr_db in levels:
            own = two_way(replace(channel, snr_db=snr_db))
            best, setting = bests[name, snr_db] = best_fixed(name, snr_db, runner)
            rates = {"Two-way transfer": own, "Best fixed setting": best}
            rates |= {n: _fixed(s, 255, channel, snr_db, 24, runner) for n, s in RIVALS.items()}
            for label, rate in rates.items():
                curves[name].setdefault(label, []).append(rate)
            yield _row(
                name, f"{snr_db:+} dB".replace("-", "−").replace("+0", "0"), own, best, setting
            )
    _plot(curves)

    mean = fmean(bests["White noise", level][0] for level in (LOW, HIGH))
    starts = np.arange(0, 2 * PERIOD, 2.5).tolist()
    runs = [two_way(sim.LinkChannel(HIGH), gain_db=_changing(start)) for start in starts]
    for which, rate in ("mean", fmean(runs)), ("worst", min(runs)):
        name = f"A step every 10 s, {which} of {len(runs)} starts"
        yield _row(name, "−10 and +4 dB", rate, mean, "The mean of both")
    for name, back, lost in (
        ("Return path at −12 dB", -12, 0),
        ("A third of the reports lost", -2, 1 / 3),
        ("Both of those", -12, 1 / 3),
    ):
        rate = two_way(sim.LinkChannel(-2), sim.LinkChannel(back), answers_lost=lost)
        yield _row(name, "−2 dB", rate, *bests["White noise", -2])

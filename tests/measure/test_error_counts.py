# SPDX-License-Identifier: GPL-3.0-or-later
"""Error rates and SNRs against the truth, and what becomes of bursts that are not found."""

import csv
import io
import tracemalloc
from dataclasses import fields, replace
from functools import cache

import numpy as np
import pytest
from gnuradio import fscss
from gnuradio.fscss import measure, sim
from gnuradio.fscss.measure import Schedule
from gnuradio.fscss.measure._layout import Burst, Layout
from gnuradio.fscss.sim._link.signals import turns
from support.runs import burst_arrays, noise_for, noisy, over_standard_channel, true_snr

LINK = {"sample_rate": 250e3}
SHORT = Schedule.of(2, levels=[0, -6], frames=12, length=12, burst_frames=4)
ANNOUNCEMENT = 15_000  # samples; most of it


def analysed(samples, noise_power=0.01, **keywords):
    return measure.analyse(noisy(samples, noise_power, samples_a_chip=2), **LINK, **keywords)


@cache
def _short_bursts(schedule):
    return burst_arrays(measure.TestSignal(schedule, **LINK))


def short_bursts(schedule=SHORT):
    return [burst.copy() for burst in _short_bursts(schedule)]


def frame_counts(results):
    return [(point.frames, point.frame_errors, point.frames_missed) for point in results.points]


@pytest.mark.parametrize("sf, chirps, frames", [(5, 2, 25), (7, 1, 30), (7, 4, 60), (8, 3, 40)])
def test_the_standard_channel_costs_nothing(sf, chirps, frames):
    schedule = Schedule.of(chirps, levels=[0, -3, -6, -11], frames=frames)
    signal, noise = measure.TestSignal(schedule, sf=sf, **LINK), noise_for(12, chirps, sf)
    results = over_standard_channel(signal, noise, detectors="greedy,coherent")
    for point in results.points:
        assert (point.frames, point.frames_missed) == (frames, 0)
        assert point.snr_db == pytest.approx(true_snr(point, noise), abs=0.3)
    assert [abs(curve.loss_db) < 0.3 for curve in measure.compare(results)] == [True, True]


def test_long_symbols_with_a_clock_error_and_a_drift():
    schedule = Schedule.of(4, levels=[0, -12], frames=4, length=16)
    samples = measure.TestSignal(schedule, sf=12, **LINK).samples()
    channel = sim.LinkChannel(0, drift=3, **LINK)
    arrived, _ = channel.propagate(samples, np.random.default_rng(0))
    noise = noise_for(28, 4, 12)
    results = analysed(arrived.samples, noise, sf=12, detectors="optimal,coherent")
    assert frame_counts(results) == [(4, 0, 0)] * 4
    assert abs(arrived.clock_ppm) > 5
    assert results.diagnosis.clock_ppm == pytest.approx(arrived.clock_ppm, abs=0.2)
    assert all(abs(p.snr_db - true_snr(p, noise)) < 0.3 for p in results.points)


def test_a_loss_is_found_where_there_is_one():
    """An echo at −9 dB is 0.5 dB of power that the paper's detectors do not use."""
    samples = measure.TestSignal(Schedule.of(1, levels=[-8, -10], frames=20), **LINK).samples()
    samples[10:] += 0.125**0.5 * samples[:-10]
    noise = noise_for(18, 1, 7)
    results = analysed(samples, noise)
    for point in results.points:
        assert point.snr_db - true_snr(point, noise) == pytest.approx(0.51, abs=0.2)
    assert measure.compare(results)[0].loss_db == pytest.approx(0.6, abs=0.3)


def test_added_noise_takes_a_strong_capture_down():
    schedule = Schedule.of(2, envelope="linear,flat", levels=0, frames=60)
    samples = measure.TestSignal(schedule, **LINK).samples()
    results = analysed(samples, 0.1, add_noise=[-9, -7, 20], detectors="greedy")
    assert [point.snr_db for point in results.points] == pytest.approx([-9, -7] * 2, abs=0.05)
    assert sum("no points from 20 dB up" in text for text in results.warnings) == 2
    linear, flat = measure.compare(results)
    assert abs(linear.loss_db) < 0.3 and 0.4 < flat.loss_db < 1


@pytest.mark.parametrize("noise", [0.003, 1.5])
def test_the_snr_counts_the_mean_power_of_any_setting(noise):
    schedule = Schedule.of(2, preset="fast", lora="4/5", envelope="flat", levels=0, frames=12)
    signal = measure.TestSignal(schedule, **LINK)
    frames = [fscss.Transmitter(preset="fast", envelope="flat"), fscss.Transmitter(phy="lora")]
    powers = [np.mean(abs(each.burst(bytes(range(32)))) ** 2) for each in frames]
    results = analysed(signal.samples(), noise)
    expected = 10 * np.log10(np.array([10**-0.09, *powers]) / noise)
    assert [point.snr_db for point in results.points] == pytest.approx(expected, abs=0.3)


def test_coded_frames_are_lost_as_in_the_simulation():
    schedule = Schedule.of(preset="balanced", lora="4/5", levels=[0, -18], frames=6, length=8)
    results = analysed(measure.TestSignal(schedule, **LINK).samples(), 1.0)
    assert frame_counts(results) == [(6, 0, 0), (6, 6, 0)] * 2
    results.write_csv(text := io.StringIO())
    rows = list(csv.DictReader(io.StringIO(text.getvalue())))
    assert [(row["scheme"], row["code_rate"], row["fer"], row["ber"]) for row in rows[1::2]] == [
        ("im", "5/6", "1", ""),
        ("lora", "4/5", "1", ""),
    ]
    assert list(rows[0])[: len(fields(sim.ErrorRate))] == [f.name for f in fields(sim.ErrorRate)]


def test_a_run_with_no_noise():
    results = measure.analyse(np.concatenate(short_bursts()), **LINK)
    assert frame_counts(results) == [(12, 0, 0)] * 2 and results.warnings == ()
    assert all(point.snr_db > 50 for point in results.points)


def test_the_numbers_do_not_depend_on_the_chunks():
    samples = noisy(np.concatenate(short_bursts()), 0.5, samples_a_chip=2)
    keywords = {"add_noise": [-8], "detectors": "coherent", **LINK}
    analyser = measure.Analyser(**keywords)
    for piece in np.split(samples, np.sort(np.random.default_rng(0).choice(len(samples), 99))):
        analyser.feed(piece)
    assert analyser.finish().points == measure.analyse(samples, **keywords).points


@pytest.mark.parametrize("duty_cycle", [1, 0.4])
def test_a_missed_announcement_costs_nothing(duty_cycle):
    signal = measure.TestSignal(replace(SHORT, duty_cycle=duty_cycle), sample_rate=270e3)
    samples, period = signal.samples(), signal.duration / 6 * 270e3
    for number in 0, 2, 3, 5:
        samples[round(number * period) :][:ANNOUNCEMENT] = 0
    results = measure.analyse(noisy(samples, 0.01), sample_rate=270e3)
    assert frame_counts(results) == [(12, 0, 0)] * 2 and results.warnings == ()
    assert (results.bursts_announced, results.bursts_bridged) == (2, 4)


@pytest.mark.parametrize("gone", [[0], [2, 3], [4, 5], [0, 3, 5]])
def test_bursts_that_are_never_found_count_as_wrong(gone):
    bursts = short_bursts()
    for number in gone:
        bursts[number][:] = 0
    results, lost = analysed(np.concatenate(bursts)), 2 * len(gone)
    assert frame_counts(results) == [(12, lost, lost)] * 2
    assert (results.points[0].rate.ser, results.points[0].rate.ber) == (lost / 12, lost / 24)
    assert results.bursts_missed == len(gone) and "could not be found" in results.warnings[-1]


def test_one_chirp_that_matches_a_pilot_by_chance_is_no_burst():
    first, second, *others = short_bursts()
    row = 12.25 + Burst(Layout(SHORT, 7, 125e3), 1).pilot_rows[0, 0]
    gap, pilot = np.zeros(2 * len(second), "c8"), slice(round(256 * row), round(256 * row + 256))
    gap[pilot] = second[pilot]
    results = analysed(np.concatenate([first, gap, second, *others]))
    assert frame_counts(results) == [(12, 0, 0)] * 2 and results.diagnosis.slips == (0, 1)


def test_a_floor_of_errors_is_told_apart_from_the_loss():
    schedule = Schedule.of(1, levels=[0, -18, -19, -20], frames=8, length=64, burst_frames=4)
    bursts = short_bursts(schedule)
    bursts[1][26_000:32_000] = 0  # within its frame at level 0
    results = analysed(np.concatenate(bursts), noise_for(28, 1, 7))
    (curve,) = measure.compare(results)
    assert abs(curve.loss_db) < 0.5 and curve.worst_loss_db > 15
    assert "flattens out" in measure.report(results, [curve])[-1]


def test_only_what_was_listened_to_counts():
    bursts = short_bursts()
    late_and_short = np.concatenate([bursts[1][9000:], *bursts[2:4], bursts[4][:-6000]])
    results = analysed(late_and_short)
    assert frame_counts(results) == [(5, 0, 0)] * 2 and results.warnings == ()


def test_a_sender_that_is_stopped_says_so():
    (closing,) = measure.TestSignal(SHORT, **LINK).closing(2).pieces
    analyser = measure.Analyser(**LINK)
    samples = np.concatenate([*short_bursts()[:2], closing, np.zeros(300_000, "c8")])
    analyser.feed(noisy(samples, 0.01))
    assert analyser.over and frame_counts(analyser.finish()) == [(4, 0, 0)] * 2


def test_a_run_whose_end_is_lost_is_over_all_the_same():
    analyser = measure.Analyser(**LINK)
    analyser.feed(noisy(np.pad(np.concatenate(short_bursts()[:5]), (0, 250_000)), 0.01))
    assert not analyser.over
    analyser.feed(noisy(np.zeros(650_000, "c8"), 0.01))
    assert analyser.over and frame_counts(analyser.finish()) == [(12, 2, 2)] * 2


def test_the_same_run_again_adds_up_and_another_is_passed_over():
    other = short_bursts(replace(SHORT, seed=1))[0]
    results = analysed(np.concatenate([*short_bursts(), *short_bursts(), other]))
    assert frame_counts(results) == [(24, 0, 0)] * 2
    assert len(results.warnings) == 1 and "another schedule" in results.warnings[0]


@pytest.mark.parametrize("inversion", ["invert_iq", "invert_chirps"])
def test_an_offset_an_inversion_a_dc_spike_and_a_far_carrier(inversion):
    link = {"sample_rate": 600e3, "offset": 20e3, inversion: True}
    samples = measure.TestSignal(SHORT, **link).samples()
    samples = samples * turns(np.arange(len(samples)) * 45e3 / 600e3) + (3 + 2j)
    results = measure.analyse(noisy(samples, 0.1, samples_a_chip=4.8), max_cfo=50e3, **link)
    assert frame_counts(results) == [(10, 0, 0)] * 2
    announcement = fscss.receive(samples[:99_000], max_cfo=50e3, **link)[0]
    assert results.diagnosis.carrier_hz == pytest.approx(announcement.cfo_hz, abs=10)
    assert all(abs(p.snr_db - true_snr(p, 0.1)) < 0.3 for p in results.points)


@pytest.mark.parametrize("value", [np.nan, np.inf, 1e30])
def test_samples_that_are_no_numbers_spoil_only_their_frames(value):
    bursts = short_bursts()
    bursts[2][-6000:-3000] = value
    results = analysed(np.concatenate(bursts))
    assert all(p.frames == 12 and p.frame_errors <= 1 and 5 < p.snr_db < 17 for p in results.points)


def test_a_pulse_in_a_silent_slot_does_not_pass_for_dc():
    bursts, layout = short_bursts(), Layout(SHORT, 7, 125e3)
    bursts[2][round(256 * (12.25 + layout.silent_rows.start + 5)) :][:10] += 3000
    assert frame_counts(analysed(np.concatenate(bursts))) == [(12, 0, 0)] * 2


def test_memory_does_not_grow():
    run, analyser, used = noisy(np.concatenate(short_bursts()), 0.01), measure.Analyser(**LINK), []
    tracemalloc.start()
    for _ in range(4):
        analyser.feed(run)
        used.append(tracemalloc.get_traced_memory()[0])
    tracemalloc.stop()
    assert used[3] - used[1] < 30_000


def test_samples_after_the_run_are_not_kept():
    analyser = measure.Analyser(**LINK)
    analyser.feed(noisy(np.pad(np.concatenate(short_bursts()), (0, 500_000)), 0.01))
    capture = analyser._timeline.capture
    assert (
        capture.read(capture.end - 99, 9).all() and not capture.read(capture.end - 400_000, 9).any()
    )


def test_no_run():
    with pytest.raises(ValueError, match="no run"):
        analysed(fscss.Transmitter(**LINK).burst(b"\xf8 not a schedule, but long enough"))
    for bad in {"detectors": "auto"}, {"add_noise": [np.inf]}, {"sf": (7, 8)}:
        with pytest.raises(ValueError):
            measure.Analyser(**bad)


def test_an_error_rate_from_ones_own_counts():
    system = sim.IndexModulation(7, 1)
    (simulated,) = sim.error_rates(system, 2, runner=sim.Runner(workers=1))
    counts = {name: getattr(simulated, name) for name in ("symbols", "symbol_errors", "bit_errors")}
    own = sim.ErrorRate.from_counts(system, "optimal", snr_db=simulated.snr_db, **counts)
    assert (own.ser, own.ber, own.ser_high) == (simulated.ser, simulated.ber, simulated.ser_high)
    assert (own.ebn0_db, own.theory_ber) == pytest.approx((2, simulated.theory_ber))
    assert own.ber_low < simulated.ber_low < simulated.ber_high < own.ber_high
    for bad in {"symbol_errors": 10**9}, {"bit_errors": 10**9}, {"symbols": 0}, {"ebn0_db": 1}:
        with pytest.raises(ValueError):
            sim.ErrorRate.from_counts(system, "optimal", snr_db=0, **counts | bad)


@pytest.mark.parametrize("first, length", [(9000, 10), (20_000, 9000), (30_000, 9000)])
def test_another_signal_moves_no_snr_and_passes_for_no_echo(first, length):
    """It lies on an announcement, on a silent slot, or on frames."""
    bursts = short_bursts(Schedule.of(2, levels=[0, -20], frames=12, burst_frames=4))
    bursts[2][first : first + length] += 300 * turns(np.arange(length) ** 2 / 3000)
    results = analysed(np.concatenate(bursts), 0.02)
    for point in results.points:
        assert point.snr_db == pytest.approx(true_snr(point, 0.02), abs=0.3)
    assert results.diagnosis.strongest_echo is None

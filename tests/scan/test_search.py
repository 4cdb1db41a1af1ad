# SPDX-License-Identifier: GPL-3.0-or-later
"""The blind search finds what was sent, once, and nothing else."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from gnuradio import fscss
from gnuradio.fscss import fscss_python as native
from gnuradio.fscss.sim import LinkChannel
from gnuradio.fscss.sim._link import interferers
from hypothesis import given, settings, strategies as st
from support.bands import Band
from support.commands import shared

USUAL = {"bandwidth": (62.5e3, 125e3, 250e3, 500e3)}
LORA = {"phy": "lora"}


def described(result):
    assert not result.preambles
    return sorted((f.payload, f.phy, f.sf, f.bandwidth, f.inverted) for f in result)


@settings(max_examples=12)
@given(
    rate=st.sampled_from([48e3, 125e3, 160e3, 256e3]),
    bandwidth=st.sampled_from([7.8e3, 125e3 / 12, 15625, 20.8e3, 31250, 125e3 / 3]),
    place=st.floats(-0.45, 0.45),
    sf=st.integers(5, 7),
    phy=st.sampled_from(["im", "lora"]),
    inverted=st.booleans(),
    preamble=st.sampled_from([6, 8, 16]),
    payload=st.binary(min_size=2, max_size=6),
)
def test_any_narrow_link(rate, bandwidth, place, sf, phy, inverted, preamble, payload):
    offset, symbol = place * (rate - bandwidth), 2**sf / bandwidth
    link = {"phy": phy, "sf": sf, "bandwidth": bandwidth, "preamble": preamble}
    band = Band(rate, 64 * symbol).add(payload, 8, offset=offset, invert_chirps=inverted, **link)
    result = band.scan()
    assert described(result) == [(payload, phy, sf, bandwidth, inverted)]
    assert abs(result[0].offset_hz - offset) < 1 / symbol and len(result.links) == 1


@pytest.mark.parametrize("ldro", ["on", "off"])
@pytest.mark.parametrize("sf, crc", [(7, False), (12, True)])
def test_either_low_data_rate_setting(sf, crc, ldro):
    band = Band(125e3, 40 * 2**sf / 125e3).add(b"either", 0, sf=sf, crc=crc, ldro=ldro, **LORA)
    result = band.scan(bandwidth=125e3)
    assert [frame.payload for frame in result] == [b"either"] and not result.preambles
    assert result.links[0].ldro == ("auto" if (ldro == "on") == (sf == 12) else ldro)


def test_frames_back_to_back_that_differ_in_that_setting():
    band, at = Band(250e3, 0.3), 0.002
    for number in range(6):
        link = {"ldro": ("off", "on")[number % 2], "crc": number < 4, **LORA}
        band.add(bytes([number] * 9), at=at, **link)
        at += fscss.Transmitter(**link).info(9).airtime
    assert [each[0] for each in described(band.scan(bandwidth=125e3))] == [
        bytes([number] * 9) for number in range(6)
    ]


def test_a_payload_that_is_repeated_with_no_gap():
    band, airtime = Band(250e3, 0.1), fscss.Transmitter().info(2).airtime
    for number in range(3):
        band.add(b"ok", at=number * airtime)
    assert len(band.scan(bandwidth=125e3)) == 3


def test_settings_that_share_a_slope_are_told_apart():
    band = Band(1e6, 0.25)
    links = [(5, 62.5e3, 400e3), (7, 125e3, 200e3), (9, 250e3, -200e3), (11, 500e3, -200e3)]
    for sf, bandwidth, offset in links:
        band.add(bytes([sf] * 4), 20, 0.1 * (sf == 11), sf=sf, bandwidth=bandwidth, offset=offset)
    assert described(band.scan(**USUAL)) == [
        (bytes([sf] * 4), "im", sf, bandwidth, False) for sf, bandwidth, _ in links
    ]


def test_a_weak_frame_beside_a_strong_one_its_image_the_dc_spike_and_a_tone():
    band = Band(1e6, 0.1).add(b"strong", 45, offset=200e3, preamble=16, **LORA)
    band.add(b"weak", -6, offset=0, **LORA)
    tone = 3 * np.exp(2j * np.pi * 0.021 * np.arange(len(band.samples)))
    band.samples += 0.03 * band.samples.conj() + 10 + tone
    assert [each[0] for each in described(band.scan())] == [b"strong", b"weak"]


def test_a_file_with_no_noise():
    band = Band(500e3, 0.12, noisy=False).add(b"clean", sf=5, preamble=50, offset=-1e5, **LORA)
    assert described(band.scan()) == [(b"clean", "lora", 5, 125e3, False)]


def test_noise_tones_fsk_and_pulses_make_no_link():
    band = Band(250e3, 2)
    count, rng = len(band.samples), band.rng
    band.samples += 30 * interferers.tone(count, band.rate, 2e5, 500, rng)
    band.samples += 10 * interferers.fsk(count, band.rate, 2e5, rng)
    band.samples += 100 * interferers.pulses(count, band.rate, 100, 50e-6, rng)
    band.samples[1000:1100] = np.nan
    assert band.scan().links == []


@pytest.mark.parametrize("sf, snr_db", [(5, -5.0), (7, -11.0), (9, -16.5)])
def test_preambles_are_detected_at_ten_db_a_symbol(sf, snr_db):
    """That is at most 2.5 dB above where `robust` loses a tenth of its frames."""
    channel, rng = LinkChannel(snr_db, lead_chips=(2**sf, 2 << sf)), np.random.default_rng(0)
    preamble, errors = fscss.Transmitter(sf=sf).burst(b"")[: 13 * 4 << sf], []
    for _ in range(40):
        reception, search = channel.apply(preamble, rng), native.BlindSearch(5e5, [125e3], [sf], 1)
        found = search.feed(reception.samples) + search.flush()
        errors.append(min((abs(each.offset - reception.cfo_hz) for each in found), default=1e6))
    assert np.quantile(errors, 0.85) < 0.12 * 125e3


def test_a_collision_gives_both_frames():
    band = Band(250e3, 0.12).add(b"the first one", 15, **LORA)
    band.add(b"beneath it", 5, 0.0213, offset=3e3, **LORA)
    assert [each[0] for each in described(band.scan(bandwidth=125e3))] == [
        b"beneath it",
        b"the first one",
    ]


def test_the_same_payload_on_two_channels_is_two_frames():
    band = Band(500e3, 0.05).add(b"twice", 20, offset=150e3).add(b"twice", 5, offset=-100e3)
    assert len(band.scan(**USUAL).links) == 2


@pytest.mark.parametrize("inverted", [False, True])
def test_a_preamble_with_no_frame_is_listed(inverted):
    link = {"sf": 8, "offset": -70e3, "sync_word": 0x34, "invert_chirps": inverted, **LORA}
    symbols = fscss.Transmitter(**link).info(9).symbols
    result = Band(500e3, 0.15).add(bytes(9), 3, 0.01, 14.25 / symbols, **link).scan(**USUAL)
    (found,), (listed,) = result.preambles, result.links
    assert (found.sf, found.bandwidth, found.sync_word, found.inverted) == (
        8,
        125e3,
        0x34,
        inverted,
    )
    assert abs(found.offset_hz + 70e3) < 100 and abs(found.snr_db - 3) < 1.5
    assert abs(found.sample - 5000) < 4 and abs(found.samples - 14.25 * 1024) < 4
    assert not result.frames and (listed.phy, listed.frames, listed.preambles) == (None, 0, 1)


def test_a_frame_with_no_header():
    link = {"implicit_header": True, "code_rate": "4/6", "ldro": "on", **LORA}
    (found,) = Band(250e3, 0.15).add(b"no header here", **link).scan(bandwidth=125e3).links
    assert found.frames == 1 and link.items() <= found.keywords().items()
    assert found.payload_length == 14


@pytest.mark.parametrize("sf, gap", [(5, 0.02), (6, 0.02), (6, 0)])
def test_frames_with_no_header_whose_symbols_pass_for_preambles(sf, gap):
    link = {"implicit_header": True, "code_rate": "4/8", "sf": sf, **LORA}
    sent = [np.random.default_rng(seed).bytes(40) for seed in range(4)]
    period = fscss.Transmitter(**link).info(40).airtime + gap
    band = Band(250e3, 4 * period + 0.03)
    for number, payload in enumerate(sent):
        band.add(payload, 5, at=0.002 + number * period, **link)
    found = band.scan(bandwidth=125e3, sf=sf)
    assert [frame.payload for frame in found] == sent and not found.preambles


@pytest.mark.parametrize("length, ldro", [(100, "on"), (253, "off"), (254, "off"), (255, "off")])
def test_a_long_frame_with_no_header(length, ldro):
    link = {"implicit_header": True, "code_rate": "4/7", "ldro": ldro, "sf": 5, **LORA}
    payload = np.random.default_rng(0).bytes(length)
    found = Band(250e3, 0.25).add(payload, 20, **link).scan(bandwidth=125e3, sf=5)
    assert [frame.payload for frame in found] == [payload] and not found.preambles


def test_a_preamble_is_listed_though_the_symbols_after_it_are_detected_as_more_of_it():
    link = {"implicit_header": True, "code_rate": "4/8", "ldro": "on", "sf": 5, **LORA}
    payload = np.random.default_rng(8).bytes(150)
    band = Band(250e3, fscss.Transmitter(**link).info(150).airtime + 0.05, seed=8)
    found = band.add(payload, 3, kept=0.05, **link).scan(bandwidth=125e3, sf=5)
    assert [(each.sample, each.sync_word) for each in found.preambles] == [(500, 0x12)]


@pytest.mark.parametrize(
    "seed, snr_db, crc", [(2, 15, True), (16, 3, True), (5, 8, False), (31, 40, False)]
)
def test_up_chirps_do_not_pass_for_down_chirps(seed, snr_db, crc):
    """With only eight different symbols, a payload often repeats one as a preamble does."""
    link = {"implicit_header": True, "code_rate": "4/8", "ldro": "on", "sf": 5, "crc": crc, **LORA}
    airtime = fscss.Transmitter(**link).info(150).airtime
    band = Band(250e3, airtime + 0.05, seed=seed)
    found = band.add(np.random.default_rng(seed).bytes(150), snr_db, **link).scan(
        bandwidth=125e3, sf=5
    )
    (only,) = found.frames + found.preambles
    assert len(found) == crc and only.samples == pytest.approx(airtime * 250e3, 0.01)


def test_frames_are_grouped_into_links():
    band = Band(500e3, 0.25)
    for number, offset in enumerate((100e3, 115e3, -100e3, 85e3)):
        band.add(b"same", 10, 0.06 * number, offset=offset, sync_word=0x34, **LORA)
    low, high = band.scan(center_freq=868.2e6, bandwidth=125e3).links
    airtime = fscss.Transmitter(**LORA).info(4).airtime
    assert (low.frames, high.frames, high.plans) == (1, 3, ["eu868"])
    assert high.keywords()["freq"] == 868.3e6 and abs(high.spread_hz - 30e3) < 100
    assert high.share == pytest.approx(3 * airtime / 0.25, 0.01) and abs(high.snr_db - 10) < 1


def test_the_finds_depend_on_neither_chunks_nor_threads():
    band = Band(500e3, 0.2).add(b"one", 0, offset=1e5).add(b"two", 0, 0.05, sf=8, **LORA)
    scanner = fscss.Scanner(500e3, threads=3, **USUAL)
    pieces = np.split(band.samples, [0, 1, 777, 40_000, 40_001])
    finds = [find for piece in pieces for find in scanner.feed(piece)] + scanner.flush()
    assert len(finds) == 2 and finds == band.scan(**USUAL).frames


def test_threads_may_share_a_scanner_and_a_waterfall():
    samples = Band(250e3, 0.2).add(b"shared", at=0.05).samples
    scanner, waterfall = fscss.Scanner(250e3, bandwidth=125e3, sf=7), fscss.Waterfall(250e3)

    def feed(_):
        waterfall.feed(samples)
        return scanner.feed(samples)

    with ThreadPoolExecutor(4) as pool:
        finds = sum(pool.map(feed, range(8)), []) + scanner.flush()
    assert sorted(find.sample for find in finds) == [12_500 + 50_000 * n for n in range(8)]
    alone = fscss.Waterfall(250e3)
    alone.feed(np.tile(samples, 8))
    assert np.array_equal(waterfall.powers()[0], alone.powers()[0])


def test_places_frequencies_and_times_run_on_across_gaps_and_retunes():
    samples = Band(250e3, 0.06).add(b"again", at=0.004, offset=2e4).samples
    scanner = fscss.Scanner(250e3, center_freq=433e6, bandwidth=125e3)
    scanner.set_time(1000)
    (first,) = scanner.feed(samples) + scanner.skip(len(samples))
    scanner.center_freq = 434e6
    (second,) = scanner.feed(samples) + scanner.flush()
    assert (first.sample, second.sample) == (1000, 1000 + 2 * len(samples))
    assert second.time == pytest.approx(1000.124, abs=1e-5) and scanner.heard_share == 1 - 1 / 3
    assert [round(link.freq_hz, -3) for link in scanner.links] == [433.02e6, 434.02e6]


@pytest.mark.parametrize(
    "keywords, named",
    [
        ({}, "sample_rate"),
        ({"sample_rate": 100}, "sample rate"),
        ({"sample_rate": float("nan")}, "sample rate"),
        ({"sample_rate": 1e5, "bandwidth": 250e3}, "sample rate"),
        ({"sample_rate": 1e5, "sf": 13}, "sf"),
        ({"sample_rate": 1e5, "threads": 0}, "threads"),
    ],
)
def test_bad_settings_are_named(keywords, named):
    with pytest.raises(ValueError, match=named):
        fscss.scan(np.zeros(9, np.complex64), **keywords)


@pytest.mark.parametrize("told", [{"sf": 99}, {"plan": "nowhere"}, {"bandwidth": "wide"}])
def test_a_search_for_settings_refuses_what_listen_would(told):
    with pytest.raises(ValueError, match=next(iter(told))):
        fscss.suggest_settings(Band(500e3, 0.01).save("a.cf32"), **told)


@pytest.mark.parametrize("samples", [[], [1], np.zeros(9999), np.full(9999, 1e30), [np.inf] * 999])
def test_samples_with_nothing_in_them(samples):
    assert fscss.scan(np.array(samples, np.complex64), 48e3).links == []


@pytest.mark.parametrize(
    "name, rate, payload",
    [
        ("captures/air_sf7_1Msps_0.cf32", 1e6, bytes.fromhex("12345678" * 2)),
        ("captures/peer_sf9_125ksps_count32.cf32", 125e3, bytes(range(32))),
        ("cases/downlink.cs8", 1e6, b"downlink"),
        ("cases/implicit.cs8", 250e3, b"no header"),
        ("cases/meshtastic.cs8", 500e3, b"meshtastic LongFast"),
        ("cases/narrow.cs8", 48e3, b"hello 20.8 kHz, thirty-two bytes"),
    ],
)
def test_frames_of_other_senders(name, rate, payload):
    assert [each[0] for each in described(fscss.scan(shared(name), rate))] == [payload]

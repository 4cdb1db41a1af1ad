# SPDX-License-Identifier: GPL-3.0-or-later
"""Many channels at once, far carriers, mirrored chirps and times."""

import numpy as np
import pytest
from gnuradio import fscss
from gnuradio.fscss import Channel
from gnuradio.fscss.sim._link.signals import noise
from hypothesis import given, settings, strategies as st


def air(rate, *sends, noise_db=None, bandwidth=125e3):
    """Each send is (payload, first sample, dB, settings). The noise is that in the bandwidth."""
    bursts = [
        fscss.Transmitter(**{"sample_rate": rate, "bandwidth": bandwidth, **link}).burst(payload)
        for payload, _, _, link in sends
    ]
    length = max(send[1] + len(burst) for send, burst in zip(sends, bursts, strict=True)) + 999
    power = 0 if noise_db is None else 10 ** (noise_db / 10) * rate / bandwidth
    samples = noise(length, power, np.random.default_rng(0))
    for (_, first, level_db, _), burst in zip(sends, bursts, strict=True):
        gain = 10 ** (level_db / 20) / np.sqrt(np.mean(np.abs(burst) ** 2))
        samples[first : first + len(burst)] += burst * np.float32(gain)
    return samples


def heard(frames):
    return sorted((frame.offset_hz, frame.payload) for frame in frames)


@pytest.mark.parametrize(
    ("rate", "offsets"),
    [
        (2e6, [-937.5e3, -200e3, 0, 211_111, 937.5e3]),  # to the edges, and between bins
        (2.048e6, [-300e3, 100e3]),
        (1_234_567, [-400e3, 3e3, 250e3]),  # no simple ratio
        (8e6, [2e6, 2.2e6]),  # narrowed first
        (250_100, [-62.5e3, 62.5e3]),  # no block sizes fit
    ],
)
def test_each_channel_is_heard_as_a_single_receiver_hears_it(rate, offsets):
    sends = [(bytes([i] * 9), 777 * i, 0, {"offset": at}) for i, at in enumerate(offsets)]
    samples = air(rate, *sends, noise_db=-10)
    frames = fscss.receive(samples, sample_rate=rate, offset=offsets, center_freq=868e6)
    assert heard(frames) == [(link["offset"], payload) for payload, _, _, link in sends]
    for frame in frames:
        singly = fscss.receive(samples, sample_rate=rate, offset=frame.offset_hz)
        (alone,) = (each for each in singly if each.payload == frame.payload)
        assert frame.freq_hz == 868e6 + frame.offset_hz and frame.bandwidth == 125e3
        assert frame.snr_db == pytest.approx(alone.snr_db, abs=0.1)
        assert frame.rssi_dbfs == pytest.approx(alone.rssi_dbfs, abs=0.1)
        assert frame.cfo_hz == pytest.approx(alone.cfo_hz, abs=1)
        assert frame.start == pytest.approx(alone.start, abs=0.01 * rate / 125e3)


MIXED = {
    "sample_rate": 2e6,
    "channels": [
        Channel(-600e3, 125e3, (7, 8)),
        Channel(-400e3, 125e3, 7),
        Channel(-200e3, 125e3, 7),
        Channel(100e3, 250e3, 9),
        Channel(600e3, 500e3, 8),
    ],
}


@pytest.fixture(scope="module")
def mixed():
    sends = [
        (
            b"%d" % i * 8,
            9000 * i,
            10 * (i % 4),
            {"offset": c.offset, "bandwidth": c.bandwidth, "sf": sf},
        )
        for i, (c, sf) in enumerate(zip(MIXED["channels"], (8, 7, 7, 9, 8), strict=True))
    ]
    samples = air(2e6, *sends, noise_db=-5)
    samples += 9 * np.exp(2j * np.pi * -0.19 * np.arange(len(samples))).astype(np.complex64)
    samples[50_000:50_100] += noise(100, 1e5, np.random.default_rng(1))
    frames = fscss.receive(samples, **MIXED)
    assert heard(frames) == [(link["offset"], payload) for payload, _, _, link in sends]
    return samples, frames


@settings(max_examples=6)
@given(cuts=st.lists(st.integers(0, 150_000), max_size=30), threads=st.integers(1, 4))
def test_frames_depend_on_neither_chunks_threads_nor_laziness(mixed, cuts, threads):
    samples, expected = mixed
    receiver = fscss.Receiver(threads=threads, **MIXED)
    for lazily in (True, False):  # a second stream starts afresh
        pieces = np.split(samples, sorted(cuts))
        frames = [frame for piece in pieces for frame in receiver.feed(piece, lazily=lazily)]
        assert frames + receiver.flush() == expected
    assert receiver.stats.frames == 2 * len(expected)


@pytest.mark.parametrize(
    ("rate", "offsets"),
    [(1e6, [-2e5, 0, 2e5]), (8e6, [2e6, 2.2e6]), (250_100, [-62.5e3, 62.5e3])],
    ids=["channeliser", "narrowed", "tuners"],
)
def test_threads_agree_on_a_stream_that_outlasts_their_slices(rate, offsets):
    firsts = range(0, 2_400_000, 100_003)
    sends = [(b"%d" % i, at, 0, {"offset": offsets[i % 2]}) for i, at in enumerate(firsts)]
    samples = air(rate, *sends[:: 1 + 2 * (rate > 1e6)], noise_db=-5)
    expected = fscss.receive(samples, sample_rate=rate, offset=offsets)
    assert len(expected) == (8 if rate > 1e6 else 24)
    receiver = fscss.Receiver(sample_rate=rate, offset=offsets, threads=3)
    for cuts in ([], [7, 300_001, 300_002]):
        frames = [frame for piece in np.split(samples, cuts) for frame in receiver.feed(piece)]
        assert frames + receiver.flush() == expected


@pytest.mark.parametrize(("rate", "offsets"), [(1e6, [-2e5, 0, 2e5]), (8e6, [2e6, 2.2e6])])
def test_lazy_work_is_done_by_the_next_eager_call_or_when_a_slice_is_full(rate, offsets):
    samples = air(rate, (b"late", 1000, 0, {"offset": offsets[0]}), noise_db=-5)
    samples = np.pad(samples, (0, int(rate / 100)))
    expected = fscss.receive(samples, sample_rate=rate, offset=offsets)
    assert len(expected) == 1
    receiver = fscss.Receiver(sample_rate=rate, offset=offsets)
    for silence in ([[]], [np.zeros(50_000)] * 22):
        assert receiver.feed(samples, lazily=True) == []
        frames = [f for each in silence for f in receiver.feed(each, lazily=len(each) > 0)]
        assert frames == expected and receiver.flush() == []


@pytest.mark.parametrize("phy", ["im", "lora"])
@pytest.mark.parametrize(
    ("spacing", "noise_db"), [(50e3, -40), (125e3, -40), (125e3, None), (200e3, None)]
)
def test_a_strong_frame_comes_once_on_its_own_channel(phy, spacing, noise_db):
    link = {"phy": phy, "offset": spacing + 3e3}
    sends = [(b"strong%d" % i, 150_037 * i, 0, link) for i in range(3)]
    receiver = fscss.Receiver(sample_rate=2e6, offset=spacing * np.arange(-3, 4), phy=phy)
    frames = receiver.feed(air(2e6, *sends, noise_db=noise_db)) + receiver.flush()
    assert heard(frames) == [(spacing, send[0]) for send in sends]
    assert [frame.cfo_hz for frame in frames] == pytest.approx([3e3] * 3, abs=5)
    assert receiver.stats.frames == 3


def test_many_channels_of_long_symbols_read_back_what_they_have_packed():
    """From 17 channels on, the history is packed. These frames need the RAKE and the canceller."""
    link, offsets = {"phy": "lora", "sf": 10}, 200e3 * np.arange(-8, 9)
    sends = [(b"weak", 400_000, -18, {**link, "offset": -6e5})]
    sends += [(b"over", 400_000, 10, link), (b"under", 610_007, -10, {**link, "offset": 5e3})]
    samples = air(4e6, *sends, noise_db=0)
    packed = fscss.receive(samples, sample_rate=4e6, offset=offsets, **link)
    plain = fscss.receive(samples, sample_rate=4e6, offset=offsets[4:10], **link)
    assert heard(packed) == heard(plain) == [(-6e5, b"weak"), (0, b"over"), (0, b"under")]
    assert [f.snr_db for f in packed] == pytest.approx([f.snr_db for f in plain], abs=0.05)


def test_adjacent_channels_count_no_failures_of_a_strong_frame():
    sends = [(bytes(range(30)), 150_037 * i, 20, {"phy": "lora"}) for i in range(3)]
    receiver = fscss.Receiver(sample_rate=1e6, offset=[-125e3, 0, 125e3], phy="lora")
    assert len(receiver.feed(air(1e6, *sends, noise_db=0)) + receiver.flush()) == 3
    assert receiver.stats == fscss.ReceiverStats(3, 0, 0, 3, 0, None)


def test_a_ghost_is_not_given_as_a_damaged_frame():
    sends = [
        (bytes(range(60)), 150_037 * i, 0, {"phy": "lora", "offset": 9e3 * i}) for i in range(3)
    ]
    listening = {"phy": "lora", "offset": 62.5e3 * np.arange(-3, 4), "damaged": True}
    frames = fscss.receive(air(1e6, *sends, noise_db=-35), sample_rate=1e6, **listening)
    assert heard(frames) == [(0, bytes(range(60)))] * 3


def test_the_skirt_of_a_frame_elsewhere_is_no_frame():
    sender = fscss.Transmitter(sample_rate=2.048e6)
    samples = np.concatenate([sender.burst(b"x")] * 2)
    for offset in (300e3, 375e3):
        assert not fscss.receive(samples, sample_rate=2.048e6, offset=offset)


@pytest.mark.parametrize("level_db", [10, 40])
def test_a_frame_beside_the_channel_gives_no_payload(level_db):
    """Part of each sweep reaches in. Read so, a wrong payload can even pass LoRa's CRC."""
    link = {"phy": "lora", "crc": False}
    offsets = np.outer(np.linspace(0.3, 0.9, 25), [125e3, -125e3]).ravel()
    sends = [
        (b"%d" % i, 20_011 * i, level_db, {"offset": at, **link}) for i, at in enumerate(offsets)
    ]
    assert not fscss.receive(air(500e3, *sends, noise_db=0), phy="lora")


def test_a_frame_far_below_a_neighbour_is_no_ghost():
    samples = air(2e6, (b"faint", 20_000, -70, {"offset": -5e5}), noise_db=-75)
    samples += np.exp(2j * np.pi * 0.1 * np.arange(len(samples))).astype(np.complex64)
    assert heard(fscss.receive(samples, sample_rate=2e6, offset=-5e5)) == [(-5e5, b"faint")]


def test_the_same_bytes_on_several_channels_at_once_are_several_frames():
    levels = {-125e3: 0, 0: 6, 200e3: 25}
    sends = [(b"same", 0, level, {"offset": at}) for at, level in levels.items()]
    frames = fscss.receive(air(1e6, *sends, noise_db=-10), sample_rate=1e6, offset=list(levels))
    assert heard(frames) == [(at, b"same") for at in levels]


@pytest.mark.parametrize("sf", [7, 9])
def test_a_frame_among_many_channels_arrives_within_two_symbols(sf):
    for first in range(5000, 7000, 331):
        samples = air(1e6, (b"soon", first, 0, {"sf": sf, "offset": 2e5}), noise_db=-20)
        wait = 2 * 8 * 2**sf - 999
        samples = np.append(samples, noise(wait, 0.08, np.random.default_rng(1)))
        receiver = fscss.Receiver(sample_rate=1e6, offset=[-2e5, 0, 2e5], sf=range(sf, 13))
        assert not receiver.feed(samples[: first + 8 * 18 * 2**sf]) and receiver.busy
        assert heard(receiver.feed(samples[first + 8 * 18 * 2**sf :])) == [(2e5, b"soon")]


@pytest.mark.parametrize("link", [{}, {"phy": "lora"}, {"phy": "lora", "crc": False}])
@pytest.mark.parametrize("level_db", [-3, 40])
def test_a_far_carrier_is_one_frame_with_its_offset(link, level_db):
    carriers = np.linspace(-250e3, 250e3, 9) * 0.987
    sends = [
        (b"far %d" % i, 70_001 * i, level_db, {"offset": 1e5 + at, **link})
        for i, at in enumerate(carriers)
    ]
    phy = link.get("phy", "im")
    receiver = fscss.Receiver(sample_rate=1e6, offset=1e5, max_cfo=250e3, phy=phy)
    frames = receiver.feed(air(1e6, *sends, noise_db=0)) + receiver.flush()
    assert heard(frames) == [(1e5, send[0]) for send in sends]
    assert [frame.cfo_hz for frame in frames] == pytest.approx(carriers, abs=30)
    stats = receiver.stats
    assert (stats.frames, stats.bad_headers, stats.bad_payloads) == (9, 0, 0)


@pytest.mark.parametrize(
    ("name", "exact"), [(7.8e3, 125e3 / 16), (20.83e3, 125e3 / 6), (41.7e3, 125e3 / 3)]
)
def test_a_datasheets_name_hears_the_chips_and_old_recordings(name, exact):
    for bandwidth in (exact, name):
        receiver = fscss.Receiver(phy="lora", sf=9, bandwidth=name, sample_rate=100e3)
        send = (b"narrow" * 5, 500, 0, {"phy": "lora", "sf": 9})
        samples = air(100e3, send, noise_db=0, bandwidth=bandwidth)
        (frame,) = receiver.feed(samples) + receiver.flush()
        assert (frame.payload, frame.bandwidth) == (send[0], bandwidth)
        assert abs(frame.clock_ppm) < 10
        assert receiver.stats == fscss.ReceiverStats(1, 0, 0, 1, 0, None, receiver.stats.skipped)


@pytest.mark.parametrize("invert_iq", [False, True])
@pytest.mark.parametrize("offset", [1e5, [1e5, -1e5]])
def test_inverted_chirps_stay_on_their_channel(invert_iq, offset):
    link = {"invert_chirps": True, "invert_iq": invert_iq}
    samples = air(500e3, (b"down", 0, 0, {"offset": 102e3, **link}))
    (frame,) = fscss.receive(samples, offset=offset, center_freq=868e6, **link)
    assert frame.freq_hz - 868e6 == frame.offset_hz == (-1e5 if invert_iq else 1e5)
    assert frame.cfo_hz == pytest.approx(2e3, abs=5)
    assert not fscss.receive(samples, offset=1e5, invert_iq=invert_iq)


def test_a_frame_takes_the_time_last_told_before_its_start():
    samples = air(500e3, *[(b"%d" % i, 1000 + 40_000 * i, 0, {}) for i in range(3)])
    receiver = fscss.Receiver()
    frames = receiver.feed(samples[:5000])
    receiver.set_time(100)
    frames += receiver.feed(samples[5000:45_000])
    receiver.set_time(200)  # a gap, while the second frame is under way
    frames += receiver.feed(samples[45_000:]) + receiver.flush()
    assert [f.time for f in frames] == [
        None,
        pytest.approx(100.072, abs=1e-7),
        pytest.approx(200.072, abs=1e-7),
    ]
    assert fscss.receive(samples)[0].time is None
    with pytest.raises(ValueError, match="finite"):
        receiver.set_time(np.nan)


def test_a_time_told_for_every_sample_still_dates_a_frame():
    samples, receiver, frames = (
        air(125e3, (bytes(400), 500, 0, {})),
        fscss.Receiver(sample_rate=125e3),
        [],
    )
    assert len(samples) > 2**15
    for index in range(len(samples)):
        receiver.set_time(index / 125e3)
        frames += receiver.feed(samples[index : index + 1])
    assert [frame.time for frame in frames] == [pytest.approx(0.004, abs=1e-6)]

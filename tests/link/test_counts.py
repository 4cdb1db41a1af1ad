# SPDX-License-Identifier: GPL-3.0-or-later
"""However many branches hear a transmission, it is given once and counted once."""

import numpy as np
import pytest
from gnuradio import fscss
from gnuradio.fscss.sim import LinkChannel
from gnuradio.fscss.sim._link.signals import noise

RATE = 1e6


def stream(bursts, snr_db, gap=3000):
    samples = np.concatenate([np.pad(burst, (gap, gap)) for burst in bursts])
    if snr_db is None:
        return samples
    power = np.var(bursts[0]) * 8 / 10 ** (snr_db / 10)
    return samples + noise(len(samples), power, np.random.default_rng(0))


def bursts(carriers=(0, 7e3, -19e3), **link):
    senders = (fscss.Transmitter(sample_rate=RATE, offset=each, **link) for each in carriers)
    return [sender.burst(b"frame %d" % i * (1 + i)) for i, sender in enumerate(senders)]


def counts(samples, **settings):
    """Preambles, frames, bad payloads, bad headers and foreign preambles."""
    receiver = fscss.Receiver(sample_rate=RATE, **settings)
    frames = receiver.feed(samples) + receiver.flush()
    s = receiver.stats
    assert s.frames == len(frames)
    return s.preambles, s.frames, s.bad_payloads, s.bad_headers, s.foreign_preambles


@pytest.mark.parametrize(
    ("phy", "snr_db", "search"),
    [
        ("lora", None, {"max_cfo": 180e3}),
        ("im", 15, {"max_cfo": 70e3}),
        ("im", None, {"offset": 125e3 * np.arange(-1, 2)}),
        ("lora", 15, {"offset": 62.5e3 * np.arange(-2, 3)}),
    ],
)
def test_each_transmission_counts_once(phy, snr_db, search):
    link = {"phy": phy, **search}
    assert counts(stream(bursts(phy=phy), snr_db), **link) == (3, 3, 0, 0, 0)
    for symbols, wanted in ((22.25, (3, 0, 3, 0, 0)), (12.25, (3, 0, 0, 3, 0))):
        cut = [burst[: int(symbols * 1024)] for burst in bursts(phy=phy)]
        assert counts(stream(cut, snr_db, gap=30_000), **link) == wanted
    assert counts(stream(bursts(phy=phy, sync_word=0x34), snr_db), **link) == (0, 0, 0, 0, 3)


def test_the_skirts_of_a_strong_preamble_are_no_preambles():
    rng, link = np.random.default_rng(0), {"phy": "lora", "sf": 12, "sample_rate": 250e3}
    channel, sender = LinkChannel(10, sample_rate=250e3), fscss.Transmitter(**link)
    receiver = fscss.Receiver(**link)
    for _ in range(12):
        receiver.feed(channel.apply(sender.burst(b"x"), rng).samples)
    receiver.flush()
    assert receiver.stats == fscss.ReceiverStats(12, 0, 0, 12, 0, None)


def test_a_wide_search_finds_no_damage_in_noiseless_frames():
    assert counts(stream(bursts((0, 0, 0)), None), max_cfo=180e3) == (3, 3, 0, 0, 0)


def test_a_frame_that_a_collision_has_damaged_counts():
    strong, weak = bursts((0, 3e3, 0))[::-1][:2]
    strong[15_000 : 15_000 + 22_784] += 0.7 * weak[:22_784]
    assert counts(stream([strong], 15), max_cfo=40e3) == (2, 1, 1, 0, 0)


def test_failures_on_several_channels_at_once_all_count():
    offsets = [-125e3, 0, 250e3]
    first, *others = bursts(offsets)[::-1]
    for other in others:
        first[:22_784] += other[:22_784]
    assert counts(stream([first], 15), offset=offsets) == (3, 1, 2, 0, 0)


def test_counts_do_not_depend_on_chunks_and_never_show_a_copy():
    cut = [burst[:22_784] for burst in bursts()]
    samples = np.pad(stream(cut + bursts(), 15, gap=30_000), (0, 99_000))
    whole, parted = (fscss.Receiver(sample_rate=RATE, max_cfo=100e3) for _ in range(2))
    whole.feed(samples)
    for part in np.array_split(samples, 200):
        parted.feed(part)
        assert parted.stats.bad_payloads + parted.stats.bad_headers <= 3
    assert whole.stats == parted.stats and whole.stats.bad_payloads == 3


@pytest.mark.parametrize("sent", [15.6e3, 15_625])
@pytest.mark.parametrize(("sf", "preamble"), [(5, 50), (5, 200), (6, 33), (7, 50)])
def test_a_named_and_an_exact_bandwidth_give_a_frame_once(sent, sf, preamble):
    link = {"phy": "lora", "sf": sf, "sample_rate": 62.5e3}
    burst = fscss.Transmitter(bandwidth=sent, preamble=preamble, **link).burst(b"x")
    for told in (8, preamble):
        receiver = fscss.Receiver(bandwidth=15.6e3, preamble=told, **link)
        frames = receiver.feed(np.pad(burst, 500)) + receiver.flush()
        assert [frame.payload for frame in frames] == [b"x"]
        assert receiver.stats.preambles == 1


@pytest.mark.parametrize("snr_db", [0, 40, 60, None])
@pytest.mark.parametrize(
    "link", [{"phy": "lora"}, {"phy": "lora", "sf": 5}, {"preset": "robust"}, {"preset": "fast"}]
)
def test_neither_a_payload_nor_what_cancelling_leaves_counts_as_a_preamble(link, snr_db):
    rng, sender = np.random.default_rng(0), fscss.Transmitter(sample_rate=RATE, **link)
    samples = stream([sender.burst(rng.bytes(30)) for _ in range(40)], snr_db, gap=501)
    heard = {name: value for name, value in link.items() if name != "preset"}
    assert counts(samples, thorough=True, **heard) == (40, 40, 0, 0, 0)

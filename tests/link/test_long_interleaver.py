# SPDX-License-Identifier: GPL-3.0-or-later
"""LoRa frames whose header names the long interleaver cannot be decoded, and are counted."""

import numpy as np
import pytest
from gnuradio import fscss
from gnuradio.fscss import reference
from support.commands import fscss as command
from support.signals import bursts, with_noise


def parity(bits):
    return bits.bit_count() & 1


def header_chips(length, rate_field):
    """The eight symbols of an SF7 header with a CRC, at one sample a chip."""
    fields = length << 4 | rate_field << 1 | 1
    word = fields << 3
    for mask in 0xF00, 0x8E1, 0x49A, 0x257, 0x12F:
        word = word << 1 | parity(fields & mask)
    nibbles = [word >> 4 * place & 15 for place in reversed(range(5))]
    chirp, symbols = reference.base_chirp(128), []
    for symbol, mask in enumerate([1, 2, 4, 8, 0b0111, 0b1110, 0b1011, 0b1101]):
        gray = sum(parity(nibbles[(place + symbol) % 5] & mask) << place for place in range(5))
        value = gray ^ gray >> 1 ^ gray >> 2 ^ gray >> 3 ^ gray >> 4
        index = (4 * value + 1 + 64) % 128
        symbols.append(np.roll(chirp, -index) * chirp[index].conj())
    return np.concatenate(symbols)


def frame_with(rate_field):
    samples = bursts([bytes(20)], phy="lora", sample_rate=125e3)
    samples[1568:2592] = header_chips(20, rate_field) * abs(samples[100])
    return with_noise(np.pad(samples, 300), 5, samples_a_chip=1).astype(np.complex64)


@pytest.mark.parametrize("rate_field", [1, 5, 6, 7])
def test_it_is_counted(rate_field):
    receiver = fscss.Receiver(phy="lora", sample_rate=125e3)
    frames = receiver.feed(frame_with(rate_field)) + receiver.flush()
    expected = (1, 0) if rate_field == 1 else (0, 1)
    assert (len(frames), receiver.stats.long_interleaved) == expected


def test_the_command_names_it():
    frame_with(5).tofile("long.cf32")
    done = command(*"rx --phy lora --from long.cf32 --rate 125k".split())
    assert "long interleaver" in done.stderr

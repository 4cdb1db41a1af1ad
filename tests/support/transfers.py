# SPDX-License-Identifier: GPL-3.0-or-later
"""Two-way transfers with no samples: a frame arrives if the SNR is above its threshold."""

from functools import cache
from random import Random

from gnuradio import fscss
from gnuradio.fscss.station._transfer import messages
from gnuradio.fscss.station._transfer.inbox import Inbox
from gnuradio.fscss.station._transfer.modes import Modes
from gnuradio.fscss.station._transfer.receiving import ReceivingEnd
from gnuradio.fscss.station._transfer.sending import SendingEnd
from gnuradio.fscss.station._transfer.simulation import converse, outcome


@cache
def modes(sfs=(7,)):
    return Modes(fscss.TxSettings(envelope="flat"), sfs)


def frame_of(payload, snr_db=0.0, mode=(7, 1, "1/2")):
    return fscss.Frame(payload, "im", *mode, len(payload), 0x6D, True, snr_db, 0, 0, 0, 0, 0)


def sender(data, seed=0, now=0.0, sfs=(7,), **options):
    return SendingEnd(data, modes(sfs), now, random=Random(seed), **options)


def receiver(inbox, now=0.0, sfs=(7,), **options):
    return ReceivingEnd(inbox, modes(sfs), now, **options)


def air(snr_db=0.0, lost=lambda message, time: False, penalty=0.0, seed=0):
    """`snr_db` may be a function of the time. `penalty` is a loss that readings do not show."""
    random = Random(seed)

    def medium(speaker, hearer, frames, time):
        link = speaker.modes
        for payload, mode in frames:
            times = time, time + link.airtime(mode, len(payload))
            snr, time = min(map(snr_db, times)) if callable(snr_db) else snr_db, times[1]
            luck = random.gauss(0, 0.65 if mode.code_rate == "none" else 0.3)
            margin = snr - penalty - link.threshold(mode, len(payload)) + luck
            if margin > 0 and mode.sf in hearer.modes.sfs:
                reading = snr + link.level(mode.chirps) + random.gauss(0, 0.2)
                if not lost(messages.parse(payload), time):
                    yield frame_of(payload, reading, mode)

    return medium


def transfer(data, medium, seed=0, sfs=(7,), **options):
    ends = [sender(data, seed, sfs=sfs, **options), receiver(inbox := Inbox(), sfs=sfs)]
    return outcome(ends[0], inbox, converse(ends, medium))


def best_rate(snr_db, sfs=(7,)):
    """Of any fixed setting with half a dB to spare."""
    link = modes(sfs)
    return max(
        8 * length / link.airtime(mode, length)
        for mode in link.for_data(sfs)
        for length in (128, 256, 512, 1024)
        if snr_db > link.threshold(mode, length) + 0.5
    )

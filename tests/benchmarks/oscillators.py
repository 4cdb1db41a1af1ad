# SPDX-License-Identifier: GPL-3.0-or-later
"""LoRa at every SF from poor oscillators, beside lorarx (on the PATH) and gr-lora_sdr."""

import shutil
import subprocess
import tempfile

import numpy as np
from gnuradio import fscss
from gnuradio.fscss.sim import LinkChannel
from gnuradio.fscss.sim._link.cases import warm_up

from .link import peer, peer_apart

FRAMES = 40
SFS = range(7, 13)
CHANNELS = {
    "White noise, +10 dB": (10, {}),
    **{f"Fading at {f} Hz, +5 dB": (5, {"doppler_hz": f}) for f in (10, 40, 100)},
    "Fading at 40 Hz, −10 dB": (-10, {"doppler_hz": 40}),
    **{f"{a} Hz in 0.2 s, +10 dB": (10, warm_up(a, 0.2)) for a in (100, 600)},
    **{f"A step of {hertz} Hz, +10 dB": (10, {"step_hz": hertz}) for hertz in (45, 260)},
}


def _lost_by_lorarx(path, sf, sent):
    if not shutil.which("lorarx") or not shutil.which("unshare"):
        return "–"
    # It can send what it hears over the network, so it gets none.
    line = f"unshare -rn lorarx -i {path} -f f32 -r 500000 -b 7 -s {sf} -v -Q -w 64"
    losses = []
    for loop in "", "-a 0.2":  # its default carrier loop, and one that does better up to SF10
        output = subprocess.run(f"{line} {loop}".split(), capture_output=True).stdout
        losses.append(sum(payload.hex().encode() not in output for payload in sent))
    return min(losses)


def _cell(sf, snr_db, fields):
    transmitter, rng = fscss.Transmitter(phy="lora", sf=sf), np.random.default_rng(sf)
    receiver, ours = fscss.Receiver(phy="lora", sf=sf), []
    # Small carrier offsets, since larger ones cost the peers frames on any channel.
    channel = LinkChannel(snr_db, ppm=2, tail_chips=6 << sf, **fields)
    sent = [rng.bytes(20) for _ in range(FRAMES)]
    with tempfile.NamedTemporaryFile() as file:
        for payload in sent:
            samples = channel.apply(transmitter.burst(payload), rng).samples
            (samples / 16).tofile(file)
            ours += receiver.feed(samples)
        file.flush()
        theirs = peer_apart(file, sf) if peer else None
        lost = [
            len(set(sent) - {frame.payload for frame in ours + receiver.flush()}),
            _lost_by_lorarx(file.name, sf, sent),
            len(set(sent) - set(theirs[1])) if theirs else "–",
        ]
    return " / ".join(map(str, lost))


def beside_peers():
    yield f"Lost of {FRAMES}: gr-fscss / lorarx / gr-lora_sdr", *(f"SF{sf}" for sf in SFS)
    for name, (snr_db, fields) in CHANNELS.items():
        yield name, *(_cell(sf, snr_db, fields) for sf in SFS)

# SPDX-License-Identifier: GPL-3.0-or-later
"""What many channels cost, beside meshtastic-sniffer where that is on the PATH."""

import itertools
import os
import shutil
import subprocess
import tempfile
import time
from functools import partial

import numpy as np
from gnuradio import fscss
from gnuradio.fscss.sim._link.signals import noise

from .command import usage_of
from .timing import cpu_time, least_times

WIDE_RATE = 20_000_000
LONG_FAST = {"phy": "lora", "sf": 11, "bandwidth": 250e3, "sync_word": 0x2B, "preamble": 16}
WIDE_OFFSETS = (np.arange(80) - 39.5) * 250e3  # Meshtastic's US slots around 915 MHz
WIDE_OPTIONS = (
    *("--format", "cs8", "--rate", str(WIDE_RATE), "--offset", "-9875k:9875k:250k"),
    *("--phy", "lora", "--sf", "11", "--bw", "250k", "--sync-word", "0x2B", "--preamble", "16"),
)
GATEWAY = {"sample_rate": 2e6, "offset": (np.arange(8) - 3.5) * 200e3}


def _add_frame(samples, first, burst, power):
    gain = np.float32(np.sqrt(power / np.mean(np.abs(burst) ** 2)))
    samples[first : first + len(burst)] += gain * burst


def _wide_second(frames):
    """As cs8: noise, and LongFast frames at +10 dB on so many channels."""
    rng, power = np.random.default_rng(0), 200.0
    samples = noise(WIDE_RATE, power, rng)
    for offset in rng.choice(WIDE_OFFSETS, frames, replace=False):
        sender = fscss.Transmitter(sample_rate=WIDE_RATE, offset=offset, **LONG_FAST)
        burst = sender.burst(rng.bytes(32))
        _add_frame(samples, rng.integers(WIDE_RATE - len(burst)), burst, 10 * power / 80)
    return np.rint(samples.view(np.float32)).clip(-127, 127).astype(np.int8).tobytes()


def _sniffer(path):
    """Its command, cut off from the network, which it can write to. None if it cannot run so."""
    isolated = ["unshare", "-n" if os.geteuid() == 0 else "-rn"]
    if not shutil.which("meshtastic-sniffer") or not shutil.which("unshare"):
        return None
    if subprocess.run([*isolated, "true"], capture_output=True).returncode:
        return None
    options = (f"--rate={WIDE_RATE}", "--center=915000000", "--region=US", "--deep-decode=off")
    return [*isolated, "meshtastic-sniffer", f"--file={path}", *options]


def wide(rounds=2):
    """Whole processes, start-up included."""
    yield "80 channels", "Frames", "CPU time", "Memory", "Sniffer", "Ours / its"
    for label, frames, seconds in (
        ("1 s of noise", 0, 1),
        ("1 s with frames", 8, 1),
        ("10 s of noise", 0, 10),
        ("10 s with frames", 8, 10),
    ):
        with tempfile.NamedTemporaryFile() as file:
            file.writelines([_wide_second(frames)] * seconds)
            file.flush()
            commands = [["fscss", "rx", "--from", file.name, "--json", *WIDE_OPTIONS]]
            commands += filter(None, [_sniffer(file.name)])
            usages = [[usage_of(command) for command in commands] for _ in range(rounds)]
        ours, *peer = (min(runs, key=lambda run: run.cpu) for runs in zip(*usages, strict=True))
        yield (
            label,
            f"{ours.lines} of {frames * seconds}",
            f"{ours.cpu:.2f} s",
            f"{ours.megabytes:.0f} MB",
            "{0.cpu:.2f} s, {0.megabytes:.0f} MB, {0.lines} frames".format(*peer)
            if peer
            else "not run",
            f"{ours.cpu / peer[0].cpu:.2f}" if peer else "",
        )


def wide_memory():
    yield "80 channels, 8 frames a second", "Frames", "Peak memory"
    with tempfile.NamedTemporaryFile() as file:
        file.write(_wide_second(8))
        file.flush()
        for seconds in (15, 60):
            with subprocess.Popen(["cat", *[file.name] * seconds], stdout=subprocess.PIPE) as cat:
                run = usage_of(["fscss", "rx", "--from", "-", "--json", *WIDE_OPTIONS], cat.stdout)
            yield f"{seconds} s", f"{run.lines} of {8 * seconds}", f"{run.megabytes:.0f} MB"


def gateway_traffic(seconds):
    """Frames of any SF and either PHY at 0 to +20 dB, for a tenth of each channel's time."""
    rng, rate = np.random.default_rng(0), GATEWAY["sample_rate"]
    samples, sent = noise(int(seconds * rate), rate / 125e3, rng), 0
    for offset in GATEWAY["offset"]:
        bursts, left = [], len(samples) // 10
        for sf in rng.integers(7, 13, 40):
            link = {"sf": sf, "phy": rng.choice(["im", "lora"]), "sample_rate": rate}
            sender = fscss.Transmitter(offset=offset + rng.uniform(-15e3, 15e3), **link)
            if sender.info(32).samples <= left:
                bursts.append(sender.burst(rng.bytes(32)))
                left -= len(bursts[-1])
        idle = len(samples) - sum(map(len, bursts))
        earlier = np.cumsum([0, *map(len, bursts[:-1])])
        firsts = np.sort(rng.integers(idle, size=len(bursts))) + earlier
        for first, burst in zip(firsts, bursts, strict=True):
            _add_frame(samples, first, burst, 10 ** rng.uniform(0, 2))
        sent += len(bursts)
    return samples, sent


def gateway(seconds=20, rounds=8):
    """Means, since one quiet moment would favour either row. The second needs two idle cores."""
    yield (
        "8 channels, all SFs, both PHYs",
        "Frames",
        "CPU time",
        "Wall time",
        "Faster than real time",
    )
    samples, sent = gateway_traffic(seconds)
    walls, cpus, heard = np.zeros((2, rounds)), np.zeros((2, rounds)), []
    for turn, row in itertools.product(range(rounds), (0, 1)):
        receiver = fscss.Receiver(sf="all", phy="im,lora", threads=row + 1, **GATEWAY)
        wall, cpu = time.perf_counter(), time.process_time()
        heard.append(receiver.feed(samples) + receiver.flush())
        walls[row, turn], cpus[row, turn] = time.perf_counter() - wall, time.process_time() - cpu
    assert all(frames == heard[0] for frames in heard)
    wall, cpu, gains = walls.mean(axis=1), cpus.mean(axis=1), walls[0] / walls[1]
    gain = f"{wall[0] / wall[1]:.2f} times one ({gains.min():.2f} to {gains.max():.2f})"
    for row, label, speed in (
        (0, "One thread", f"{seconds / cpu[0]:.1f}×"),
        (1, "Two threads", f"{seconds / wall[1]:.1f}×, {gain}"),
    ):
        yield label, f"{len(heard[0])} of {sent}", f"{cpu[row]:.2f} s", f"{wall[row]:.2f} s", speed


def _listening_time(samples, **settings):
    return cpu_time(partial(fscss.Receiver(**settings).feed, samples))


def channels():
    yield "Channels in 20 MS/s of noise", "CPU-seconds a second", "Without the excision"
    samples = noise(WIDE_RATE // 2, 1, np.random.default_rng(0))
    for count in (1, 8, 80):
        link = {"sample_rate": WIDE_RATE, "offset": WIDE_OFFSETS[:: 80 // count], **LONG_FAST}
        times = least_times(
            *(partial(_listening_time, samples, excise=excise, **link) for excise in (True, False))
        )
        yield count, *(f"{2 * each:.3f}" for each in times)

# SPDX-License-Identifier: GPL-3.0-or-later
"""The commands of docs/recipes.md, with recordings or pipes in place of the radios."""

import json
import os
import re
import shlex
import shutil
from pathlib import Path

import numpy as np
import pytest
from gnuradio.fscss import io
from support import packets
from support.commands import FSCSS, ROOT, called, run
from support.signals import bursts
from support.stations import Modem, running


def recipe(title):
    """Its command lines, which hear air.sigmf-meta and send to sent.sigmf-meta."""
    page = (ROOT / "docs/recipes.md").read_text()
    section = page.partition(f"## {title}\n")[2].partition("\n## ")[0]
    text = "".join(re.findall(r"^```bash\n(.*?)^```", section, re.M | re.S))
    for flag, name in (("--from", "air"), ("--to", "sent")):
        text = re.sub(rf"{flag} (hackrf|usrp|soapy)\S*", f"{flag} {name}.sigmf-meta", text)
    assert text and not re.search("hackrf|usrp|soapy", text)
    return re.sub(r" --(tx-)?gain \d+", "", text).splitlines()


def on_air(centre, *frames, rate=2e6):
    with io.create_recording("air.sigmf-meta", rate, center_freq=centre) as recording:
        for payload, freq, link in frames:
            recording.write(bursts([payload], 9999, sample_rate=rate, offset=freq - centre, **link))


def printed(line):
    return called(*shlex.split(line)[1:]).stdout.decode().splitlines()


MESHTASTIC = {"phy": "lora", "bandwidth": 250e3, "sync_word": 0x2B, "preamble": 16}


def test_meshtastic():
    long_fast = packets.meshtastic(b"hello"), 869.525e6, {**MESHTASTIC, "sf": 11}
    short_fast = packets.meshtastic(b"quick", name="ShortFast"), 869.525e6, MESHTASTIC
    on_air(869.275e6, long_fast, short_fast, rate=1e6)
    (live,), again = map(printed, recipe("Listen to Meshtastic"))
    assert f"`{live.partition('meshtastic  ')[2]}`" in (ROOT / "docs/recipes.md").read_text()
    assert [json.loads(line)["decoded"]["text"] for line in again] == ["hello", "quick"]


def test_meshcore():
    link = {"phy": "lora", "bandwidth": 62.5e3, "sf": 8, "preamble": 32}
    tagged = packets.group_text(b"Ann: hi", packets.hashtag("#test")), 869.618e6, link
    other = packets.meshtastic(b"hello"), 869.525e6, {**MESHTASTIC, "sf": 11}
    on_air(869.55e6, tagged, other, rate=500e3)
    (alone,), both = map(printed, recipe("Listen to MeshCore"))
    assert alone.endswith('#test  "Ann": "hi"')
    assert [line.split()[-1] for line in both] == ["key", '"hello"']


def test_aprs():
    on_air(433.775e6, (packets.APRS, 433.775e6, {"phy": "lora", "sf": 12}), rate=250e3)
    ((line,),) = map(printed, recipe("Listen to LoRa APRS"))
    assert line.endswith(packets.APRS[3:].decode())


def test_lorawan():
    shutil.which("tshark") or pytest.skip("tshark is not installed")
    link = {"phy": "lora", "sync_word": 0x34}
    uplinks = (packets.UPLINK, 867.1e6, {**link, "sf": 9}), (packets.UPLINK, 868.5e6, link)
    answer = b"\x60" + packets.UPLINK[1:], 868.5e6, {**link, "invert_chirps": True, "crc": False}
    on_air(867.8e6, *uplinks, answer)
    *script, both_ways = recipe("Watch a LoRaWAN band in Wireshark")
    script = "\n".join(script).replace("wireshark -k -i", "tshark -nr")
    lines = run(["bash", "-eo", "pipefail", "-c", script]).stdout.decode().splitlines()
    assert all("LoRaWAN" in line for line in lines[:2])
    assert lines[-2:] == ["867100000\t0x26011bda", "868500000\t0x26011bda"]
    assert re.findall(r"(\w+)link", "".join(printed(both_ways))) == ["up", "up", "down"]


def test_two_radios():
    (line,) = recipe("Link two radios")
    on_air(869.525e6, (b"from afar", 869.525e6, {}))
    with Modem(*line.split()[2:]) as modem:
        client = modem.client()
        assert client.receive() == b"from afar"
        modem.end()


def test_a_file_one_way():
    receive, send = (line.split()[1:] for line in recipe("Send a file one way"))
    Path("photo.jpg").write_bytes(photo := np.random.default_rng(0).bytes(400))
    called(*send, "--rate", "125k", "--frame-size", 50)
    samples = np.fromfile("sent.sigmf-data", np.complex64)
    samples[: len(samples) // 10] = 0
    samples.tofile("air.sigmf-data")
    shutil.copy("sent.sigmf-meta", "air.sigmf-meta")
    called(*receive)
    assert Path("copy.jpg").read_bytes() == photo


def test_a_file_confirmed():
    receive, send = recipe("Send a file and have it confirmed")
    Path("photo.jpg").write_bytes(photo := np.random.default_rng(0).bytes(400))
    os.mkfifo("ab"), os.mkfifo("ba")

    def on_pipes(line, source, destination):
        line = line.replace("air.sigmf-meta", source).replace("sent.sigmf-meta", destination)
        return line.split()[1:]

    with running(*FSCSS, *on_pipes(receive, "ab", "ba")) as receiver:
        called(*on_pipes(send, "ba", "ab"))
        assert receiver.wait() == 0
    assert Path("copy.jpg").read_bytes() == photo

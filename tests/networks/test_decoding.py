# SPDX-License-Identifier: GPL-3.0-or-later
"""From samples to meaning: combined plans, `rx --decode` and the block."""

import json
from base64 import b64encode
from pathlib import Path

import numpy as np
import pmt
import pytest
from gnuradio import blocks, fscss, gr
from gnuradio.fscss import io
from support import packets
from support.commands import called, json_frames
from support.signals import bursts, source, with_noise

SECRET = bytes(range(200, 216))


def record(*frames, centre=868e6):
    """Each is a payload and a sync word."""
    with io.create_recording("a.sigmf-meta", 250e3, center_freq=centre) as recording:
        for payload, word in frames:
            recording.write(bursts([payload], 999, phy="lora", sync_word=word, sample_rate=250e3))


def rx(*options, **expected):
    return called("rx", "--from", "a", "--phy", "lora", "--sync-word", "any", *options, **expected)


@pytest.mark.parametrize("mirror", [{}, {"invert_chirps": True}, {"invert_iq": True}])
def test_channels_with_their_own_sync_word_and_direction(mirror):
    links = [(1e5, 0x34, False), (1e5, 0x34, True), (1e5, 0x12, True), (-1e5, 0x2B, False)]
    unheard = [(-1e5, 0x2B, True), (-1e5, 0x34, False)]
    sent = [
        bursts([b"x"], 999, phy="lora", offset=at + 2e3, sync_word=word, invert_chirps=inverted)
        for at, word, inverted in links + unheard
    ]
    samples = with_noise(np.concatenate(sent), 10)
    channels = [fscss.Channel(at, None, None, word, inverted) for at, word, inverted in links]
    sign = -1 if "invert_iq" in mirror else 1
    frames = fscss.receive(
        samples if sign > 0 else samples.conj(), phy="lora", channels=channels, **mirror
    )
    assert [(sign * f.offset_hz, f.sync_word, f.inverted) for f in frames] == links
    assert all(abs(frame.cfo_hz - 2e3) < 100 for frame in frames)


def test_options_win_over_a_combined_plan():
    record((b"one", 0x34), (b"two", 0x55), centre=868.1e6)
    listen = "rx --from a --plan eu868,meshcore-eu --json".split()
    for options, words in (([], [0x34]), (["--sync-word", "0x55"], [0x55])):
        assert [frame["sync_word"] for frame in json_frames(called(*listen, *options))] == words


def test_without_a_plan_the_sync_word_tells():
    record(
        (packets.meshtastic(b"hi"), 0x2B),
        (packets.UPLINK, 0x34),
        (packets.APRS, 0x12),
        (packets.advert(b"\x01"), 0x12),
        (b"\x0d\x00 would pass for an ack", 0x12),
        (packets.UPLINK, 0x55),
    )
    plain, decoded = json_frames(rx("--json")), json_frames(rx("--json", "--decode"))
    protocols = [frame.pop("protocol", None) for frame in decoded]
    assert protocols == ["meshtastic", "lorawan", "aprs", "meshcore", None, None]
    assert [bool(frame.pop("decoded", None)) for frame in decoded] == list(map(bool, protocols))
    assert decoded == plain


def test_a_plan_that_hears_any_sync_word_does_not_claim_other_networks():
    record((packets.UPLINK, 0x34), (packets.APRS, 0x12), centre=868.1e6)
    frames = json_frames(rx("--plan", "eu868", "--decode", "--json"))
    assert [frame["protocol"] for frame in frames] == ["lorawan", "aprs"]


def test_a_hashtag_that_the_shell_swallowed():
    assert "in quotes" in rx("--key", status=2).stderr


def test_a_malformed_packet_is_shown_raw():
    record((b"\x1b[2J", 0x2B), (packets.meshtastic("\x1b[2J\u202e".encode()), 0x2B))
    short, text = rx("--decode", "Meshtastic").stdout.decode().splitlines()
    assert short.endswith(r'(not meshtastic: it is too short)  "\x1b[2J"')
    assert text.endswith(r'text  "\x1b[2J\u202e"')
    first, _ = json_frames(rx("--decode", "--json"))
    assert "decoded" not in first and "too short" in first["decode_error"]
    assert rx("--decode", "--hex").stdout.endswith(
        packets.meshtastic("\x1b[2J\u202e".encode()).hex().encode() + b"\n"
    )


def test_keys_are_neither_printed_nor_recorded():
    record((packets.meshtastic(b"hi", name="Hut", key=SECRET), 0x2B))
    Path("keys").write_text(key := SECRET.hex())
    runs = [
        rx("--key", key, "--record", "b", "--annotate", "--pcap", "b.pcap", "--json"),
        rx("--key", "@keys"),
        rx("--key", key[:-1], status=2),
        rx("--keys", key, status=2),
        rx("--decode", key, status=2),
        rx("--decode", "meshtastic", key, status=2),
        rx("--psk", key, status=2),
        called(f"--key={key}", "rx", status=2),
        rx("--key", f"meshcore://\u2100{key}", status=2),
        rx("--key", f"{key}=01", status=2),
        rx("--key", "@keys", "--pcap", "keys", status=2),
    ]
    assert all(b'"hi"' in done.stdout for done in runs[:2])
    kept = [path.read_bytes() for path in Path().glob("b.*")]
    for written in kept + [done.stdout + done.stderr.encode() for done in runs]:
        assert key[:8].encode() not in written and SECRET not in written


@pytest.mark.parametrize(
    "key", [b64encode(SECRET).decode(), packets.meshtastic_url(("Hut", SECRET))], ids=range(2)
)
def test_a_key_without_its_flag_is_not_repeated(key):
    assert rx("oops", key, status=2).stderr == "fscss rx: unrecognized arguments: oops (a key)\n"


def test_the_block():
    payloads = [packets.group_text(b"Ann: {hi}", packets.hashtag("#test")), b"\xff"]
    receiver = fscss.rx(phy="lora")
    decoder = fscss.protocols.packet_decoder("meshcore", ["#test"], log=True)
    graph, stores = gr.top_block(), {port: blocks.message_debug() for port in ("text", "json")}
    graph.connect(source(bursts(payloads, 999, phy="lora")), receiver)
    graph.msg_connect(receiver, "out", decoder, "in")
    for port, store in stores.items():
        graph.msg_connect(decoder, port, store, "store")
    decoder.handle(pmt.intern("no PDU"))
    graph.run()
    text, objects = (
        [fscss.Frame.from_pdu(store.get_message(n)).payload for n in range(store.num_messages())]
        for store in stores.values()
    )
    assert text == [b'meshcore  flood  group text  #test  "Ann": "{hi}"\n', b"raw  ff\n"]
    assert json.loads(objects[0])["decoded"]["text"] == "{hi}"

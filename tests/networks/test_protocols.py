# SPDX-License-Identifier: GPL-3.0-or-later
"""What the packets of other networks say, and the keys that open them."""

import base64
import contextlib
import json
import math
import random
import struct
import sys
from pathlib import Path

import pytest
from gnuradio.fscss.protocols import PROTOCOLS, Decoder, MalformedPacket
from hypothesis import given, strategies as st
from support import packets
from support.commands import shared
from support.packets import advert, group_text, meshtastic, meshtastic_url, message

SECRET = bytes(range(200, 232))


def said(protocol, payload, keys=()):
    return Decoder(protocol, keys).decode(payload).fields


def test_the_packets_of_other_implementations():
    for case in json.loads(shared("cases/packets.json").read_text()):
        protocol, payload = case["protocol"], bytes.fromhex(case["payload_hex"])
        key = case.get("key", {})
        keys = [key.get("url") or key["name"]] if key else []
        assert said(protocol, payload, keys) == case["says"]
        if key:
            assert said(protocol, payload)["readable"] is False
            named = f"{key['name']}:{key.get('psk_base64') or key['hex']}"
            assert said(protocol, payload, named) == case["says"]


@pytest.mark.parametrize(
    "protocol, payload, line",
    [
        (
            "meshtastic",
            meshtastic(b'a "b"\n\x1b'),
            r'!1a2b3c4d > all  hops 1/3  LongFast  text  "a \"b\"\n\x1b"',
        ),
        (
            "meshtastic",
            meshtastic(message({1: (-335000000,), 2: (1512500000,), 3: -2, 99: 1}), 3, flags=3),
            "!1a2b3c4d > all  LongFast  position  -33.50000,151.25000  -2 m",
        ),
        (
            "meshtastic",
            meshtastic(message({2: b"Cut \xc3", 3: b"C"}), 4, "MediumFast", to=5, flags=0x10),
            '!1a2b3c4d > !00000005  via MQTT  MediumFast  node info  "Cut \ufffd"  "C"',
        ),
        (
            "meshtastic",
            meshtastic(b"\xff", 3, "Renamed", flags=0),
            "!1a2b3c4d > all  default key  port 3  ff",
        ),
        (
            "meshtastic",
            meshtastic(b"CQ", name="Ham", key=b"", flags=0),
            '!1a2b3c4d > all  no cipher  text  "CQ"',
        ),
        (
            "meshcore",
            group_text(b"Ann: a: b", start=bytes.fromhex("14 01000000 42 a1a2 b1b2")),
            'transport flood via a1a2,b1b2  group text  Public  "Ann": "a: b"',
        ),
        (
            "meshcore",
            advert(b"\xf3" + struct.pack("<ii", 1_500_000, -2_250_000) + b"1122Hall"),
            'flood  advert  room 03a107bf  1.50000,-2.25000  "Hall"',
        ),
        ("meshcore", b"\x0a\x00\xaa\xbb" + bytes(18), "direct  direct message  bb > aa"),
        ("meshcore", b"\x26\x02\x0a\xf8\x01", "direct  trace  SNR +2.5,-2 dB  01"),
        ("aprs", packets.APRS + b"\r", r"N0CALL-7>APLRT1,WIDE1-1:>on the hill\r"),
        ("lorawan", packets.UPLINK, "unconfirmed uplink  DevAddr 26011bda  FCnt 1  FPort 1"),
        (
            "lorawan",
            bytes.fromhex("a0 da1b0126 a1 0000 06 11223344"),
            "confirmed downlink  DevAddr 26011bda  FCnt 0  FOpts 06  ADR  ACK",
        ),
        ("lorawan", b"\x20" + bytes(16), "join accept"),
    ],
    ids=lambda value: value[:30] if isinstance(value, str) else "",
)
def test_lines(protocol, payload, line):
    assert Decoder(protocol).decode(payload).summary == line


def test_telemetry_is_plain_json():
    fields = said("meshtastic", meshtastic(message({2: message({1: 0, 2: 4.1, 3: math.nan})}), 67))
    assert fields["device_metrics"] == {"battery_level": 0, "voltage": 4.1}


def test_old_firmware_has_no_relay():
    assert "relay_node" not in said("meshtastic", meshtastic(b"x", flags=3))


def test_what_stays_closed():
    name = chr(packets.meshtastic(b"", name="")[13])  # so that the channel's hash is 0
    assert said("meshtastic", meshtastic(b"x", name=name))["text"] == "x"
    direct = said("meshtastic", meshtastic(b"x", name=name, to=5))
    assert (direct["kind"], direct["readable"]) == ("direct message", False)
    simple = meshtastic(b"x", key=packets.MESHTASTIC_KEY[:-1] + b"\2")
    assert said("meshtastic", simple)["kind"] == "encrypted"
    assert "text" not in said("meshcore", group_text(b"a: b", packets.hashtag("#test")))
    assert SECRET.hex() not in repr(Decoder("meshtastic").decode(meshtastic(SECRET, port=6)))


def test_no_changed_byte_passes_a_signature_or_a_mac():
    decoder = Decoder("meshcore")
    for good, proof in ((advert(b"\x81Ann"), "signature_valid"), (group_text(b"a: b"), "text")):
        assert decoder.decode(good).fields[proof]
        for place in range(2, len(good)):
            bad = decoder.decode(good[:place] + bytes([good[place] ^ 1]) + good[place + 1 :])
            assert not bad.fields.get(proof)
            assert "BAD SIGNATURE" in bad.summary or "no key" in bad.summary


def test_a_wrong_key_gives_no_packet():
    decoder, rng = Decoder("meshtastic", SECRET.hex()), random.Random(0)
    for _ in range(300):
        assert (
            decoder.decode(meshtastic(b"")[:16] + rng.randbytes(20)).fields["kind"] == "encrypted"
        )


@pytest.mark.parametrize(
    "protocol, payload",
    [
        ("meshtastic", bytes(15)),
        ("meshcore", b"\x15\x05ab"),
        ("meshcore", b"\x55\x00"),
        ("meshcore", b"\x0d\xc1" + bytes(8)),
        ("meshcore", group_text(b"a: b")[:-1]),
        ("meshcore", advert(b"\x11abc")),
        ("aprs", packets.APRS[3:]),
        ("aprs", packets.APRS[:12]),
        ("lorawan", packets.UPLINK[:11]),
        ("lorawan", bytes(24)),
        ("lorawan", bytes.fromhex("40 da1b0126 0f 0100 11223344")),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_malformed_packets(protocol, payload):
    with pytest.raises(MalformedPacket, match=f"not {protocol}: "):
        said(protocol, payload)


@given(
    st.binary(max_size=150) | st.text(max_size=30).map(str.encode), st.sampled_from([1, 3, 4, 67])
)
def test_any_content_gives_json_and_one_safe_line(content, port):
    wrapped = (
        meshtastic(content, port),
        group_text(content),
        advert(content),
        packets.APRS + content,
    )
    for decoder in map(Decoder, PROTOCOLS):
        for payload in (content, *wrapped):
            with contextlib.suppress(MalformedPacket):
                packet = decoder.decode(payload)
                assert packet.summary.isprintable()
                assert json.loads(json.dumps(packet.fields, allow_nan=False)) == packet.fields


@pytest.mark.parametrize(
    "key, channel",
    [
        (meshtastic_url(("", b"\1"), ("Hut", SECRET)), "Hut"),
        (meshtastic_url(("Top", SECRET), ("Hut", b"")).replace("/#", "/?add=true#"), "Hut"),
        (f"Hut:{SECRET.hex()}", "Hut"),
        (f"Hut = {base64.b64encode(SECRET).decode()}", "Hut"),
        (base64.b64encode(SECRET).decode(), "key 1"),
        (f" '0x{SECRET.hex().upper()}' ", "key 1"),
        (SECRET.hex(":"), "key 1"),
    ],
    ids=range(7),
)
def test_meshtastic_keys(key, channel):
    fields = said("meshtastic", meshtastic(b"hi", name="Hut", key=SECRET), key)
    assert (fields["channel"], fields["text"]) == (channel, "hi")


def test_a_url_names_its_channel_by_the_preset_and_fills_a_short_key():
    payload = meshtastic(b"hi", name="MediumFast", key=b"short" + bytes(11))
    fields = said("meshtastic", payload, meshtastic_url(("", b"short"), preset=4))
    assert fields["channel"] == "MediumFast"


@pytest.mark.parametrize(
    "key, secret, channel",
    [
        ("#grüße", packets.hashtag("#grüße"), "#grüße"),
        (SECRET[:16].hex(), SECRET[:16], "key 1"),
        (f"Hut:{SECRET.hex()}", SECRET, "Hut"),
        (f"meshcore://channel/add?name=Our+hut&secret={SECRET[:16].hex()}", SECRET[:16], "Our hut"),
    ],
    ids=range(4),
)
def test_meshcore_keys(key, secret, channel):
    fields = said("meshcore", group_text(b"Ann: hi", secret), key)
    assert (fields["channel"], fields["sender"], fields["text"]) == (channel, "Ann", "hi")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be"])
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
def test_a_file_of_keys_as_editors_save_it(encoding, end):
    lines = ["#grüße ", "", "# the hut's", f"\t{SECRET.hex()}  # new"]
    Path("keys").write_bytes(end.join(lines).encode(encoding))
    for secret in (packets.hashtag("#grüße"), SECRET):
        assert said("meshcore", group_text(b"hi", secret), "@keys")["text"] == "hi"


@pytest.mark.parametrize(
    "key",
    [SECRET.hex()[1:], SECRET.hex()[2:], meshtastic_url(("Hut", SECRET))[:-20], "#grüße"],
    ids=range(4),
)
def test_a_bad_key_is_placed_and_not_repeated(key):
    Path("keys").write_bytes(f"#fine\n{key}".encode("cp1252"))
    with pytest.raises(ValueError, match="^keys line 2: ") as refusal:
        Decoder(keys="@keys")
    assert key[-6:] not in str(refusal.value)


@pytest.mark.parametrize(
    "key, advice", [("@", "must follow the @"), (SECRET, "as hex"), (Path("keys"), "@FILE")]
)
def test_a_key_of_the_wrong_kind_gets_advice(key, advice):
    with pytest.raises(ValueError, match=advice):
        Decoder(keys=[key])


def test_a_missing_package_is_named_at_once(monkeypatch):
    monkeypatch.setitem(sys.modules, "google.protobuf.descriptor_pb2", None)
    with pytest.raises(ImportError, match="apt install python3-protobuf"):
        Decoder("meshtastic")
    assert said("aprs", packets.APRS)["source"] == "N0CALL-7"

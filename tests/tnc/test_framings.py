# SPDX-License-Identifier: GPL-3.0-or-later
"""RNode's and LoRa APRS's frames, against bytes that were worked out from their formats."""

import os
import select
import threading
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pytest
from gnuradio import fscss
from gnuradio.fscss import station
from gnuradio.fscss.io.kiss import KissParser, from_tnc2, kiss_frame, to_tnc2
from gnuradio.fscss.station._framings import Aprs, RNode
from hypothesis import given, strategies as st
from support.stations import PATIENCE

TEXT = b"N0CALL-7>APRS,RELAY,N1CALL-10*,WIDE2-1:>hi: there"
AX25 = bytes.fromhex(
    "82a0a4a64040e0 9c60868298986e a48a9882b240e0 9c6286829898f4 ae92888a644063 03f0"
) + (b">hi: there")


def test_ax25_and_text_stand_for_each_other():
    assert from_tnc2(TEXT) == AX25 and to_tnc2(AX25) == TEXT
    assert from_tnc2(TEXT.replace(b"RELAY", b"RELAY-0*")) == AX25


calls = st.sampled_from(["A", "9", "N0CALL", "Z-1", "WIDE2-2", "ZZ9ZZZ-15"])


@given(st.lists(calls, min_size=2, max_size=10), st.integers(2, 10), st.binary(max_size=9))
def test_any_text_comes_back(names, repeated, information):
    source, *rest = (name + "*" * (at == repeated) for at, name in enumerate(names))
    text = f"{source}>{','.join(rest)}:".encode() + information
    assert to_tnc2(from_tnc2(text)) == text


@pytest.mark.parametrize(
    "text",
    [b"", b"A>B", b"A:B>C", b"DL9XYZ-AB>B:", b"A>B,qAR:", b"A>B-16:", b"A>B" + b",C" * 9 + b":"],
)
def test_text_that_ax25_cannot_hold(text):
    with pytest.raises(ValueError):
        from_tnc2(text)


@pytest.mark.parametrize(
    "packet",
    [
        b"plain text",
        AX25[:30],
        AX25.replace(b"\x03\xf0", b"\x3f"),  # a request to connect
        b"\x74" + AX25[1:],  # a colon in a call sign would end the header
        AX25 + bytes(250),
    ],
)
def test_packets_that_aprs_cannot_carry(packet):
    with pytest.raises(ValueError):
        Aprs().payloads(packet, 255)


@pytest.mark.parametrize(
    "length, lengths",
    [(1, [2]), (254, [255]), (255, [255, 2]), (507, [255, 254]), (508, [255, 255, 1])],
)
def test_an_rnode_splits_and_joins(length, lengths):
    packet, receiver = np.random.default_rng(0).bytes(length), RNode()
    payloads = RNode().payloads(packet, 255)
    (header,) = {payload[0] for payload in payloads}
    assert list(map(len, payloads)) == lengths and header & 0xF == (length > 254)
    assert b"".join(payload[1:] for payload in payloads) == packet
    assert list(filter(None, map(receiver.packet, payloads * 2))) == [packet] * 2


def test_halves_of_different_packets_are_never_joined():
    first, second, rnode = b"\x51" + bytes(254), b"\x51end", RNode()
    assert [rnode.packet(p) for p in (first, b"\x50whole", second)] == [None, b"whole", None]
    assert not any(map(rnode.packet, (second, first, b"\x61end", first, b"\x51")))
    headers = [rnode.payloads(b"x", 255)[0][0] for _ in range(200)]
    assert np.diff(headers).all() and len(set(headers)) > 8
    with pytest.raises(ValueError, match="508"):
        rnode.payloads(bytes(509), 255)


@pytest.mark.parametrize(
    "sf, bandwidth, rate, preamble, ldro",
    [
        (7, 125e3, None, 24, "off"),
        (7, 500e3, None, 94, "off"),
        (6, 500e3, "4/5", 47, "off"),
        (6, 500e3, "4/8", 188, "off"),
        (11, 125e3, None, 18, "off"),
        (12, 250e3, None, 18, "off"),
        (10, 62.5e3, None, 18, "off"),
        (12, 125e3, None, 18, "on"),
    ],
)
def test_an_rnodes_preamble_and_optimisation(sf, bandwidth, rate, preamble, ldro):
    link = fscss.TxSettings(phy="lora", sf=sf, bandwidth=bandwidth, code_rate=rate)
    assert RNode().link_defaults(link) == {"preamble": preamble, "ldro": ldro}


@contextmanager
def serving(heard, **keywords):
    """A modem on a serial port, and the port."""
    np.concatenate([np.pad(burst, 3000) for burst in heard]).tofile("in.cf32")
    with station.KissModem(
        "in.cf32", "out.cf32", pty="tty", sample_rate=125e3, **keywords
    ) as modem:
        running = threading.Thread(target=modem.run)
        running.start()
        try:
            with open(os.open("tty", os.O_RDWR | os.O_NOCTTY), "r+b", 0) as port:
                yield modem, port
        finally:
            modem.stop()
            running.join()


def next_packet(port):
    parser = KissParser()
    while select.select([port], [], [], PATIENCE)[0]:
        if frames := parser.feed(port.read(1)):
            return frames[0].data


def exchange(modem, port, packets, frames):
    """Sends the packets, and waits until so many frames have left."""
    sent, send_all = threading.Event(), modem.transceiver.send_all

    def watched(*args, **keywords):
        send_all(*args, **keywords)
        if modem.transceiver.sender.frame_count >= frames:
            sent.set()

    modem.transceiver.send_all = watched
    port.write(b"".join(map(kiss_frame, packets)))
    assert sent.wait(PATIENCE)


def lora(payload, **link):
    return fscss.Transmitter(phy="lora", sample_rate=125e3, **link).burst(payload)


def test_aprs_through_a_serial_port_drops_what_is_unchecked_or_foreign(caplog):
    on_air = b"\x3c\xff\x01" + TEXT
    heard = [lora(on_air + b"?", crc=False), lora(b"other\x1b"), lora(on_air)]
    with serving(heard, framing="aprs") as (modem, port):
        assert next_packet(port) == AX25
        exchange(modem, port, [b"no AX.25", AX25], frames=1)
    assert (modem.unchecked_count, modem.unreadable_count, modem.port) == (1, 1, None)
    assert len(caplog.records) == 3 and not os.path.lexists("tty")
    assert [f.payload for f in fscss.listen("out.cf32", phy="lora", sample_rate=125e3)] == [on_air]


def test_an_rnode_link_carries_every_byte_at_its_own_setting():
    link, packet = {"sf": 11, "ldro": "off", "preamble": 18}, b"\n\r\x03\x04\x11\x13\x7f\xc0"
    with serving([lora(b"\xa0" + packet, **link)], framing="rnode", sf=11) as (modem, port):
        assert next_packet(port) == packet
        exchange(modem, port, [packet], frames=1)
    (frame,) = fscss.listen("out.cf32", phy="lora", sample_rate=125e3, **link)
    assert frame.payload[1:] == packet and frame.samples == len(lora(frame.payload, **link))


def test_a_serial_port_replaces_only_a_link_that_was_left_over():
    Path("in.cf32").touch(), Path("file").write_text("mine")
    os.symlink("/dev/pts/99999", "tty")
    with station.KissModem("in.cf32", "out.cf32", pty="tty"):
        assert os.stat("tty").st_mode & 0o777 == 0o600
        for taken in "file", "tty":
            with pytest.raises(FileExistsError):
                station.KissModem("in.cf32", "other.cf32", pty=taken)
        assert os.path.exists("tty") and Path("file").read_text() == "mine"

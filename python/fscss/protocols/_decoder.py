# SPDX-License-Identifier: GPL-3.0-or-later
"""The one interface to all the protocols."""

from collections.abc import Iterable
from dataclasses import dataclass
from types import ModuleType
from typing import Any

from .._checks import payload_bytes
from .._link import Frame
from .._plans import plans_for
from .._text import printable
from . import aprs, lorawan, meshcore, meshtastic
from ._fields import Fields, MalformedPacket
from ._keys import read_keys

# Each has SYNC_WORD, NEEDS (its optional packages), decode(payload, keys) and summary(fields).
_MODULES: dict[str, ModuleType] = {
    "meshtastic": meshtastic,
    "meshcore": meshcore,
    "aprs": aprs,
    "lorawan": lorawan,
}
PROTOCOLS = tuple(_MODULES)


@dataclass(frozen=True)
class Packet:
    """What a payload says."""

    protocol: str
    fields: Fields  # the object "decoded" of `fscss rx --json`; its text is as the sender wrote it
    summary: str  # one line, safe for a terminal


def _is_on_a_meshcore_plan(frame: Frame) -> bool:
    names = plans_for(frame.freq_hz, frame.bandwidth, frame.sf, frame.sync_word)
    return any(name.startswith("meshcore-") for name in names)


class Decoder:
    """Reads the packets of one protocol, of several, or of all four if none is named.

    Each of ``keys`` opens a channel beyond the public ones: a Meshtastic or MeshCore URL, a
    "#hashtag", "[NAME:]KEY" in hex or base64, or "@FILE" for a file with one of those a line.
    """

    def __init__(
        self, protocols: str | Iterable[str] | None = None, keys: str | Iterable[str] | None = ()
    ) -> None:
        names = protocols.split(",") if isinstance(protocols, str) else protocols
        self._named = tuple(dict.fromkeys(str(name).strip().lower() for name in names or ()))
        self.protocols = self._named or PROTOCOLS
        if not set(self.protocols) <= set(PROTOCOLS):  # not repeated: it may be a misplaced key
            raise ValueError(f"the protocols are {', '.join(PROTOCOLS)}")
        for name in self.protocols:
            for package in _MODULES[name].NEEDS:
                package.load()
        found = read_keys([keys] if isinstance(keys, str) else keys or ())
        self._keys = {name: [key for key in found if key.protocol == name] for name in PROTOCOLS}

    def _protocol_of(self, payload: bytes, sync_word: int | None) -> str | None:
        if len(self.protocols) == 1:
            return self.protocols[0]
        if sync_word is None:
            raise ValueError("bare bytes do not tell their protocol: name one, or give a Frame")
        fitting = [name for name in self.protocols if sync_word == _MODULES[name].SYNC_WORD]
        if len(fitting) > 1:  # APRS and MeshCore share a sync word
            return "aprs" if payload.startswith(aprs.PREFIX) else "meshcore"
        return fitting[0] if fitting else None

    def decode(self, frame: Frame | bytes) -> Packet | None:
        """What a frame or a payload says. It raises MalformedPacket if that makes no sense.

        Among several protocols, a frame's sync word picks one. The result is None for a frame
        that is damaged or of none of them.
        """
        heard = frame if isinstance(frame, Frame) else None
        payload = heard.payload if heard else payload_bytes(frame)
        name = self._protocol_of(payload, heard.sync_word if heard else None)
        if name is None or (heard and heard.damaged):
            return None
        # MeshCore's sync word is that of every private link, so it proves nothing by itself.
        is_guess = name == "meshcore" and not self._named
        is_guess = is_guess and not (heard and _is_on_a_meshcore_plan(heard))
        try:
            fields = _MODULES[name].decode(payload, self._keys[name])
        except MalformedPacket as error:
            if is_guess:
                return None
            raise MalformedPacket(f"not {name}: {error}") from None
        if is_guess and not meshcore.is_proven(fields):
            return None
        return Packet(name, fields, printable(_MODULES[name].summary(fields)))

    def describe(self, frame: Frame) -> tuple[str | None, dict[str, Any]]:
        """A frame's line of text if it was decoded, and the keys to add to its JSON object."""
        try:
            packet = self.decode(frame)
        except MalformedPacket as error:
            return None, {"decode_error": str(error)}
        if packet is None:
            return None, {}
        keys = {"protocol": packet.protocol, "decoded": packet.fields}
        return f"{packet.protocol}  {packet.summary}", keys

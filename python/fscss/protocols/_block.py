# SPDX-License-Identifier: GPL-3.0-or-later
"""A message block that says what frames mean, as `fscss rx --decode` does."""

import json
from collections.abc import Iterable
from typing import Any

import pmt
from gnuradio import gr

from .._lifetimes import KeptAlive
from .._link import Frame
from ._decoder import Decoder


class packet_decoder(KeptAlive, gr.basic_block):
    """Decodes the RX block's PDUs on the port "in". It takes Decoder's arguments.

    For each good frame, the ports "text" and "json" give a PDU with the frame's metadata, whose
    bytes are one line with its line feed. They are bytes since GNU Radio never frees a PMT string.
    ``log`` also shows the text on the console.
    """

    def __init__(
        self,
        protocols: str | Iterable[str] | None = None,
        keys: str | Iterable[str] = (),
        log: bool = False,
    ) -> None:
        super().__init__("packet_decoder", None, None)
        self._decoder = Decoder(protocols or None, keys or ())
        self._logs_text = log
        self._log = gr.logger("packet_decoder")
        self.message_port_register_in(pmt.intern("in"))
        self.message_port_register_out(pmt.intern("text"))
        self.message_port_register_out(pmt.intern("json"))
        self.set_msg_handler(pmt.intern("in"), self.handle)

    def handle(self, pdu: Any) -> None:
        try:
            frame = Frame.from_pdu(pdu)
        except (AttributeError, TypeError, ValueError, RuntimeError):
            self._log.error("dropped a message that is no PDU from the RX block")
            return
        if frame.damaged:
            return
        text, keys = self._decoder.describe(frame)
        text = text or f"raw  {frame.payload.hex()}"
        if self._logs_text:
            self._log.info(text)
        for port, line in (("text", text), ("json", json.dumps(frame.metadata() | keys))):
            data = list(f"{line}\n".encode())
            message = pmt.cons(pmt.car(pdu), pmt.init_u8vector(len(data), data))
            self.message_port_pub(pmt.intern(port), message)

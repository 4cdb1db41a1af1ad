# SPDX-License-Identifier: GPL-3.0-or-later
"""A message block that hands frames to Wireshark, as `fscss rx --pcap` does."""

import os
import struct
import time
from typing import Any

import pmt
from gnuradio import gr

from ..._lifetimes import KeptAlive
from ..._link import Frame
from .pcap import PcapWriter


class pcap_sink(KeptAlive, gr.basic_block):
    """Writes the RX block's PDUs on the port "in" as LoRaTap, to a file or a named pipe.

    ``freq`` is the frequency at the centre of the samples, in Hz, for PDUs with no ``freq_hz``.
    Those with no ``time`` get the computer's.
    """

    def __init__(self, path: str | os.PathLike[str], freq: float | None = None) -> None:
        super().__init__("pcap_sink", None, None)
        self._freq = freq
        self._log = gr.logger("pcap_sink")
        self._writer: PcapWriter | None = PcapWriter(os.fspath(path), self._log.info)
        self.message_port_register_in(pmt.intern("in"))
        self.set_msg_handler(pmt.intern("in"), self.handle)

    def handle(self, pdu: Any) -> None:
        if not self._writer:
            return
        try:
            frame = Frame.from_pdu(pdu)
            freq = self._freq + frame.offset_hz if self._freq else 0
            self._writer.write(frame, freq=freq, time=time.time())
        except OSError as error:  # the flowgraph goes on when Wireshark is closed
            self._log.error(f"{error}; no more packets are written")
            self._writer.close()
            self._writer = None
        except (AttributeError, TypeError, ValueError, RuntimeError, struct.error):
            self._log.error("dropped a message that is no PDU from the RX block")

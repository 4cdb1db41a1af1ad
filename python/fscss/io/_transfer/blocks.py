# SPDX-License-Identifier: GPL-3.0-or-later
"""Message blocks that carry a file as `fscss send` and `fscss receive` do."""

import contextlib
import os
import weakref
from typing import Any

import pmt
from gnuradio import gr

from ..._lifetimes import KeptAlive
from ..._restarts import Runs
from ..._text import counted
from .._paths import is_stream
from .._staged import check_writable, write_whole
from .assembler import FileAssembler
from .format import DEFAULT_FRAME_SIZE, MAX_FRAMES, frame_count
from .sender import file_payloads, read_file, repair_count


class file_sender(KeptAlive, gr.basic_block):
    """Publishes a file as PDUs on the port "out", ``repeat`` times over, and ends.

    Each has ``frame_size`` bytes, as LoRa's implicit header needs. A ``repair`` of 0.25 adds a
    quarter more, which stand in for any lost ones.
    """

    def __init__(
        self,
        path: str | os.PathLike[str],
        frame_size: int = DEFAULT_FRAME_SIZE,
        repeat: int = 1,
        repair: float = 0.0,
    ) -> None:
        super().__init__("file_sender", None, None)
        data = read_file(os.fspath(path))
        count = frame_count(len(data), frame_size)
        count += repair_count(count, repair)
        # Nothing holds a message back, so they all wait in the next block's queue.
        most = MAX_FRAMES // count
        if not 1 <= repeat <= most:
            raise ValueError(f"repeat must be from 1 to {most:,} for this file, not {repeat}")
        payloads = file_payloads(data, frame_size, padded=True, repair=repair)
        vectors = (pmt.init_u8vector(len(payload), list(payload)) for payload in payloads)
        self._pdus = [pmt.cons(pmt.PMT_NIL, vector) for vector in vectors] * repeat
        self._runs = Runs()
        self.message_port_register_out(pmt.intern("out"))

    def start(self) -> bool:
        if self._runs.is_new(self):  # after an unlock() they still wait in the next block
            for pdu in self._pdus:
                self.message_port_pub(pmt.intern("out"), pdu)
        done = pmt.cons(pmt.intern("done"), pmt.from_long(1))
        self.to_basic_block()._post(pmt.intern("system"), done)
        return True


class file_receiver(KeptAlive, gr.basic_block):
    """Writes the first file that the PDUs on the port "in" complete.

    If none is whole when the flowgraph ends or stops, what came is kept beside ``path``. A block
    cannot tell lock() from stop(), so it takes that file away again if the flowgraph goes on, and
    names the missing frames only once it is sure that none will come.

    If the whole file cannot be written, as on a full disk, it logs why and tries again at the stop.
    """

    def __init__(self, path: str | os.PathLike[str]) -> None:
        super().__init__("file_receiver", None, None)
        self._path = os.fspath(path)
        check_writable(self._path)
        self._assembler = FileAssembler()
        self._log = gr.logger("file_receiver")
        self._unwritten: bytes | None = None  # the whole file
        self._partial: str | None = None  # of a stop that may be a pause
        self._last_word: weakref.finalize | None = None
        self.complete = False
        self.message_port_register_in(pmt.intern("in"))
        self.set_msg_handler(pmt.intern("in"), self.handle)

    def handle(self, pdu: Any) -> None:
        if self.complete or self._unwritten is not None:
            return
        if pmt.is_pair(pdu) and pmt.is_u8vector(pmt.cdr(pdu)):
            data = self._assembler.add(bytes(pmt.u8vector_elements(pmt.cdr(pdu))))
            if data is not None:
                self._write(data)

    def _write(self, data: bytes) -> None:
        try:
            write_whole(self._path, data)
        except OSError as error:
            self._unwritten = data
            self._log.error(f"the file came whole, but cannot be written: {error}")
        else:
            self._unwritten, self.complete = None, True
            self._log.info(f"wrote {counted(len(data), 'byte')} to {self._path}")

    def _keep_partial(self) -> str | None:
        try:
            return None if is_stream(self._path) else self._assembler.keep_partial(self._path)
        except OSError as error:
            self._log.error(f"the frames that came cannot be kept: {error}")
            return None

    def start(self) -> bool:
        if self._last_word:
            self._last_word.detach()
        if self._partial:
            with contextlib.suppress(OSError):
                os.remove(self._partial)
        self._partial = self._last_word = None
        return True

    def stop(self) -> bool:
        # GNU Radio calls this from a destructor, where an exception aborts the process.
        if self._unwritten is not None:
            self._write(self._unwritten)
            return True
        if self.complete:
            return True
        kept = self._keep_partial()
        failure = self._assembler.shortfall() + (f"; kept {kept}" if kept else "")
        if self.gateway.finished():  # its feeder has ended
            self._log.error(failure)
            return True
        self._partial, self._last_word = kept, weakref.finalize(self, self._log.error, failure)
        if kept:
            have, needed = self._assembler.progress
            self._log.info(f"halted with {have:,} of {counted(needed, 'frame')}, which are saved")
        return True

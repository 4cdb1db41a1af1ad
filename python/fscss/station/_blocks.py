# SPDX-License-Identifier: GPL-3.0-or-later
"""A radio and the link as one block, which tunes and behaves as the command does.

Each opens its radio when it is made, lets go of it when the flowgraph stops or is locked, and opens
it again when that goes on. With neither a frequency nor a plan it opens nothing, and stays idle.
"""

import math
import time
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import pmt
from gnuradio import blocks, gr

from .._blocks import rx, tx
from .._checks import Samples
from .._lifetimes import KeptAlive, export_input, export_outputs
from .._link import Frame
from .._plans import Plan
from .._restarts import Runs, uninterrupted
from ..io.radio import is_radio
from ._destination import Destination
from ._places import POLL_TIME
from ._sink import SampleSink
from ._source import SampleBlock, SampleSource

_BUFFER = 1 << 18  # samples, so that Python is called seldom
_WORK_DONE = -1


def _is_tuned(block: Any, radio: str, plan: Plan | str | None, keywords: dict[str, Any]) -> bool:
    if not is_radio(radio):
        raise ValueError(f"a radio is hackrf[:args], usrp[:args] or soapy:args, not {radio!r}")
    if plan is None and keywords.get("freq") is None and keywords.get("center_freq") is None:
        gr.logger(block.name()).warn("it has no frequency or plan, so the radio stays closed")
        return False
    return True


class _Reader(KeptAlive, gr.sync_block):
    def __init__(self, open_source: Callable[[], SampleSource]) -> None:
        super().__init__("radio_reader", None, [np.complex64])
        self.set_min_output_buffer(0, _BUFFER)
        self._open = open_source
        self.source = open_source()
        self._blocks: Iterator[SampleBlock] | None = iter(self.source)
        self._rest: Samples = np.empty(0, np.complex64)
        self._runs = Runs()

    def start(self) -> bool:
        if not self._runs.is_new(self):
            gr.logger(self.name()).warn("the radio heard nothing while the flowgraph was locked")
        return True

    @uninterrupted
    def work(self, inputs: list[Samples], outputs: list[Samples]) -> int:
        if not len(self._rest):
            try:
                if self._blocks is None:
                    self.source = self._open()
                    self._blocks = iter(self.source)
                block = next(self._blocks, None)
            except OSError as error:
                gr.logger(self.name()).error(str(error))
                block = None
            if block is None:
                return _WORK_DONE
            self._rest = block.samples
            if block.time is not None:
                fraction, seconds = math.modf(block.time)
                value = pmt.make_tuple(pmt.from_uint64(int(seconds)), pmt.from_double(fraction))
                self.add_item_tag(0, self.nitems_written(0), pmt.intern("rx_time"), value)
        count = min(len(self._rest), len(outputs[0]))
        outputs[0][:count], self._rest = self._rest[:count], self._rest[count:]
        return count

    @uninterrupted
    def stop(self) -> bool:
        self.source.close()
        self._blocks, self._rest = None, self._rest[:0]
        return True


class radio_rx(gr.hier_block2):
    """A radio's frames, as PDUs on the ports "out" and "damaged".

    It takes the arguments of SampleSource, and ``on_frame`` as the rx block does. With ``samples``
    it also has an output, for a waterfall. ``rx`` is the block inside, with the ``settings`` that
    the radio was tuned for.
    """

    def __init__(
        self,
        radio: str,
        plan: Plan | str | None = None,
        *,
        on_frame: Callable[[Frame], object] | None = None,
        samples: bool = False,
        **keywords: Any,
    ) -> None:
        outputs = gr.io_signature(int(samples), int(samples), gr.sizeof_gr_complex * int(samples))
        super().__init__("fscss_radio_rx", gr.io_signature(0, 0, 0), outputs)
        if _is_tuned(self, radio, plan, keywords):
            self._source = _Reader(lambda: SampleSource(radio, plan, **keywords))
            settings = self._source.source.first_settings()
            gr.logger(self.name()).info(self._source.source.description)
        else:
            self._source, settings = blocks.vector_source_c([]), None
        self.rx = rx(settings, on_frame=on_frame, payload_hex=False)
        self.connect(self._source, self.rx)
        if samples:
            self.connect(self._source, self)
        export_outputs(self, self.rx, "out", "damaged")


class _Writer(KeptAlive, gr.sync_block):
    """Gathers each tagged burst, since the duty cycle must know its length before it begins."""

    def __init__(self, destination: Destination) -> None:
        super().__init__("radio_writer", [np.complex64], None)
        self._destination = destination
        self.sink: SampleSink | None = SampleSink(destination, live=True)
        self._pieces: list[Samples] = []
        self._runs = Runs()

    def start(self) -> bool:
        if self._runs.is_new(self):  # TX sends a frame that a stop cut short from its beginning
            self._pieces.clear()
        return True

    @uninterrupted
    def work(self, inputs: list[Samples], outputs: list[Samples]) -> int:
        ends = self.get_tags_in_window(0, 0, len(inputs[0]), pmt.intern("tx_eob"))
        count = min(tag.offset for tag in ends) + 1 - self.nitems_read(0) if ends else None
        piece = inputs[0][:count].copy()
        if not ends:
            self._pieces.append(piece)
            return len(piece)
        try:
            if not self._sent([*self._pieces, piece]):
                return 0
        except ValueError as error:
            gr.logger(self.name()).error(f"dropped a frame: {error}")
        except OSError as error:
            gr.logger(self.name()).error(str(error))
            return _WORK_DONE
        self._pieces.clear()
        return len(piece)

    def _sent(self, burst: list[Samples]) -> bool:
        """It waits only briefly for the duty cycle, so that the flowgraph can be stopped."""
        sink = self.sink = self.sink or SampleSink(self._destination, live=True)
        airtime = sum(map(len, burst)) / sink.sample_rate
        if sink.wait_time(airtime) > POLL_TIME:
            time.sleep(POLL_TIME)
            return False
        sink.send_burst(burst, airtime)
        return True

    @uninterrupted
    def stop(self) -> bool:
        sink, self.sink = self.sink, None
        try:
            if sink:
                sink.close()
        except OSError as error:
            gr.logger(self.name()).error(str(error))
        return True


class radio_tx(gr.hier_block2):
    """Sends the PDUs on the port "in" by radio, and stops the radio between them.

    It takes the arguments of Destination. ``tx`` is the block inside, with send() and finish(), and
    the ``settings`` that the radio was tuned for.
    """

    def __init__(self, radio: str, plan: Plan | str | None = None, **keywords: Any) -> None:
        super().__init__("fscss_radio_tx", gr.io_signature(0, 0, 0), gr.io_signature(0, 0, 0))
        is_tuned = _is_tuned(self, radio, plan, keywords)
        destination = Destination(radio, plan, **keywords)
        self._sink = _Writer(destination) if is_tuned else blocks.null_sink(gr.sizeof_gr_complex)
        sink = self._sink.sink if is_tuned else None
        if sink and sink.radio:
            gr.logger(self.name()).info(sink.radio.description)
        self.tx = tx((sink or destination).settings, burst_tags=True)
        self.connect(self.tx, self._sink)
        export_input(self, self.tx, "in")

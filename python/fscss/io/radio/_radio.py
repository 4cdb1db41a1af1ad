# SPDX-License-Identifier: GPL-3.0-or-later
"""What sources and sinks share: opening, tuning and closing."""

from contextlib import ExitStack
from typing import Any

from gnuradio import gr

from ._device import Device
from ._driver_messages import diverted_stderr, silence, silent_blocks
from ._options import RadioError, RadioOptions, is_radio, parse_args
from ._sample_queue import SampleQueue
from ._soapy_opening import open_soapy
from ._tuning import describe, set_antenna_and_gains, tune
from ._usrp import open_usrp

POLL_TIME = 0.1  # s
PATIENCE = 50  # polls; counted, not timed, so that a suspended process does not run out


class Radio:
    """An open radio. Its frequencies are true ones, in Hz, with the clock correction applied."""

    sample_rate: float
    center_freq: float  # of the samples
    offset: float  # from the centre of the samples to the channel
    description: str  # one line with what the radio is set to

    def __init__(self, spec: str, options: RadioOptions, transmits: bool, queued: int) -> None:
        if not is_radio(spec):
            raise ValueError(f"a radio is hackrf[:args], usrp[:args] or soapy:args, not {spec!r}")
        if options.freq is None:
            action = "transmit" if transmits else "receive"
            raise ValueError(f"a radio needs a frequency to {action} on: give --freq, as in 868.1M")
        with ExitStack() as stack, silent_blocks():
            stack.enter_context(diverted_stderr())
            try:
                self._device = _open_device(spec, transmits)
                stack.callback(self._device.release)  # a traceback would keep it open
                silence(self._device.block)
                tuning = tune(self._device, options.freq, options)
                set_antenna_and_gains(self._device, options)
                self.description = describe(self._device, tuning)
            except RadioError as error:
                raise RadioError(_one_line(error)) from None
            except RuntimeError as error:
                raise RadioError(f"the radio refused a setting: {_one_line(error)}") from None
            self._resources = stack.pop_all()
        self.sample_rate = tuning.sample_rate
        self.center_freq = tuning.center_freq
        self.offset = tuning.offset
        self._serial = parse_args(spec.partition(":")[2]).get("serial")
        self._queue = SampleQueue(queued)
        self._graph: Any = None

    def takes_turns_with(self, other: "Radio") -> bool:
        """Whether the two may be the directions of one half-duplex radio."""
        differ = self._serial and other._serial and self._serial != other._serial
        return self._device.half_duplex and other._device.half_duplex and not differ

    def _start_stream(self, *chain: Any) -> None:
        with silent_blocks():
            self._device.before_streaming()
            graph = gr.top_block()
            graph.connect(*chain)
            graph.start()
            self._graph = graph

    def _stop_stream(self) -> None:
        if graph := self._graph:
            self._graph = None
            graph.stop()
            graph.wait()
            self._device.after_streaming()

    def _stalled(self) -> RadioError:
        """The drivers would wait for ever for a radio that has gone."""
        return RadioError(f"the {self._device.name} stopped streaming: check its cable and power")

    def _stop(self) -> None:
        with self._resources:
            self._queue.close()
            self._stop_stream()


def _open_device(spec: str, transmits: bool) -> Device:
    kind, _, args = spec.partition(":")
    if kind == "usrp":
        return open_usrp(args, transmits)
    if kind == "hackrf":
        args = f"driver=hackrf,{args}".rstrip(",")
    return open_soapy(args, transmits)


def _one_line(error: Exception) -> str:
    return " ".join(str(error).split())

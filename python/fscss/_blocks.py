# SPDX-License-Identifier: GPL-3.0-or-later
"""The link's hierarchical blocks. Each takes a settings object, or its fields as keywords."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import pmt
from gnuradio import gr

from . import fscss_python as native
from ._checks import flag, payload_bytes, real_number, whole_number
from ._lifetimes import KeptAlive, export_input, export_outputs
from ._link import Frame, ReceiverStats
from ._setters import LiveBlock
from ._settings import (
    RxOutput,
    RxSettings,
    TxOutput,
    TxSettings,
    bandwidth_note,
    combine,
    converted,
    lists_keywords,
    rows_of,
)

_SIGNAL_CHECK_TIME = 0.1  # s between looks for Ctrl-C


def _parted(changes: dict[str, Any], table: Any) -> tuple[dict[str, Any], dict[str, Any]]:
    """Those that are in the table, and the rest."""
    inside = {name: value for name, value in changes.items() if name in rows_of(table)}
    return inside, {name: value for name, value in changes.items() if name not in inside}


def _time_value(time: Any) -> Any:
    parts = time if isinstance(time, tuple) else (time, 0)
    return pmt.make_tuple(*(pmt.from_double(real_number("tx_time", part)) for part in parts[:3]))


@lists_keywords(TxOutput, TxSettings)
class tx(LiveBlock, settable=[*rows_of(TxSettings), *rows_of(TxOutput)]):
    """PDUs on the port "in", or payloads given to send(), to bursts of samples."""

    def __init__(
        self,
        settings: TxSettings | None = None,
        *,
        gap: float | None = TxOutput.gap,
        burst_tags: bool = TxOutput.burst_tags,
        pad_multiple: int = TxOutput.pad_multiple,
        duty_cycle: float | None = TxOutput.duty_cycle,
        **keywords: Any,
    ) -> None:
        super().__init__("fscss_tx", 0, 1)
        self.settings = combine(TxSettings, settings, keywords)
        self._output = TxOutput(
            gap=gap, burst_tags=burst_tags, pad_multiple=pad_multiple, duty_cycle=duty_cycle
        )
        self._block = native.frame_tx(self.settings._native(), **converted(self._output))
        export_input(self, self._block, "in")
        self.connect(self._block, self)
        if note := bandwidth_note(self.settings):
            gr.logger(self.name()).warn(note)

    def send(
        self,
        payload: bytes,
        *,
        tx_time: float | tuple[int, float] | None = None,
        tx_sf: int | None = None,
        tx_preset: str | None = None,
        tx_offset: float | None = None,
        tx_interleave: bool | None = None,
    ) -> None:
        """Queue a payload. While the flowgraph runs, this waits if the sink is behind.

        The keywords hold for this frame alone, as the same keys of a PDU do.
        """
        keys = {
            "tx_time": tx_time is not None and _time_value(tx_time),
            "tx_sf": tx_sf is not None and pmt.from_long(whole_number("tx_sf", tx_sf)),
            "tx_preset": tx_preset is not None and pmt.intern(ascii(str(tx_preset))[1:-1]),
            "tx_offset": tx_offset is not None
            and pmt.from_double(real_number("tx_offset", tx_offset)),
            "tx_interleave": tx_interleave is not None
            and pmt.from_bool(flag("tx_interleave", tx_interleave)),
        }
        data, metadata = payload_bytes(payload), pmt.make_dict()
        for key, value in keys.items():
            if value is not False:
                metadata = pmt.dict_add(metadata, pmt.intern(key), value)
        while not self._block.send(data, _SIGNAL_CHECK_TIME, metadata):
            pass

    def finish(self) -> None:
        """Let the flowgraph end once the queued payloads are out. It holds for one run."""
        self._block.finish()

    def _apply(self, changes: dict[str, Any]) -> None:
        own, link = _parted(changes, TxOutput)
        settings, output = replace(self.settings, **link), replace(self._output, **own)
        self._block.configure(settings._native(), **converted(output))
        self.settings, self._output = settings, output


class _Listener(LiveBlock, settable=rows_of(RxSettings)):
    def __init__(
        self, name: str, outputs: int, settings: RxSettings | None, keywords: dict[str, Any]
    ) -> None:
        super().__init__(name, 1, outputs)
        self.settings = self._combined(settings, keywords)

    @staticmethod
    def _combined(settings: RxSettings | None, keywords: dict[str, Any]) -> RxSettings:
        # Typed into GRC without quotes, these two words are Python's functions.
        words = {name: f.__name__ for name, f in keywords.items() if f is all or f is any}
        return combine(RxSettings, settings, {**keywords, **words})

    def _apply(self, changes: dict[str, Any]) -> None:
        settings = self._combined(self.settings, changes)
        if settings != self.settings:
            self._block.configure(settings._native())
            self.settings = settings


class _FrameHandler(KeptAlive, gr.basic_block):
    def __init__(self, on_frame: Callable[[Frame], object]) -> None:
        if not callable(on_frame):  # or it would fail at the first frame, on another thread
            raise ValueError(f"on_frame must be a function that takes a Frame, not {on_frame!r}")
        super().__init__("frame_handler", None, None)
        self._on_frame = on_frame
        self.message_port_register_in(pmt.intern("in"))
        self.set_msg_handler(pmt.intern("in"), self.handle)

    def handle(self, pdu: Any) -> None:
        self._on_frame(Frame.from_pdu(pdu))


@lists_keywords(RxOutput, RxSettings)
class rx(_Listener, settable=rows_of(RxOutput)):
    """Samples to a PDU on the port "out" for each good frame. Damaged ones leave by "damaged".

    ``on_frame`` is a function that also gets each good Frame, on one of the flowgraph's threads.
    """

    def __init__(
        self,
        settings: RxSettings | None = None,
        *,
        on_frame: Callable[[Frame], object] | None = None,
        payload_hex: bool = RxOutput.payload_hex,
        **keywords: Any,
    ) -> None:
        super().__init__("fscss_rx", 0, settings, keywords)
        self._block = native.frame_rx(self.settings._native(), flag("payload_hex", payload_hex))
        self.connect(self, self._block)
        export_outputs(self, self._block, "out", "damaged")
        if on_frame is not None:
            self.msg_connect(self._block, "out", _FrameHandler(on_frame), "in")

    @property
    def stats(self) -> ReceiverStats:
        return ReceiverStats._of(self._block)

    def _apply(self, changes: dict[str, Any]) -> None:
        own, link = _parted(changes, RxOutput)
        output = converted(RxOutput(**own))
        super()._apply(link)
        for name in own:
            getattr(self._block, f"set_{name}")(output[name])


@lists_keywords(RxSettings)
class preamble_sync(_Listener):
    """Samples to the payload chips of each IM frame, M a symbol, corrected so that h = 1.

    A tag "frame" on a frame's first chip holds its metadata.
    """

    def __init__(self, settings: RxSettings | None = None, **keywords: Any) -> None:
        super().__init__("fscss_preamble_sync", 1, settings, keywords)
        self._block = native.preamble_sync(self.settings._native())
        self.connect(self, self._block, self)

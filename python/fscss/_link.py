# SPDX-License-Identifier: GPL-3.0-or-later
"""Frames to and from NumPy arrays, with no flowgraph."""

import threading
from collections.abc import Iterator
from dataclasses import dataclass, fields
from typing import Any

import pmt
from numpy.typing import ArrayLike

from . import fscss_python as native
from ._checks import Samples, flag, flat_samples, payload_bytes, real_number, whole_number
from ._settings import RxSettings, TxSettings, combine, lists_keywords

_WHOLE_BURST = 2**62  # samples, which is more than any has


@dataclass(frozen=True)
class Frame:
    """A received frame, and what was measured on it."""

    payload: bytes
    phy: str
    sf: int
    chirps: int
    code_rate: str
    length: int  # bytes
    sync_word: int
    checked: bool  # a CRC vouches for the payload
    snr_db: float  # in the bandwidth
    rssi_dbfs: float  # the signal's mean power, without the noise
    cfo_hz: float  # carrier offset
    clock_ppm: float  # how much faster the sender's chips ran than expected
    sample: int  # the frame's first sample in the input
    samples: int  # its length in input samples
    damaged: bool = False  # its CRC failed; only with RxSettings.damaged
    start: float = 0.0  # `sample` with its fraction
    offset_hz: float = 0.0  # of its channel, from the centre of the samples
    bandwidth: float = 0.0  # Hz, of its channel
    freq_hz: float | None = None  # of its channel, if the centre's is known
    time: float | None = None  # s at `start`, if the receiver was told the time
    interleaved: bool = False  # version 2 of the IM frame
    inverted: bool = False  # it was heard with invert_chirps

    @classmethod
    def from_pdu(cls, pdu: Any) -> "Frame":
        """The frame in a PDU from the rx or deframer block."""
        metadata = pmt.to_python(pmt.car(pdu))
        payload = bytes(pmt.u8vector_elements(pmt.cdr(pdu)))
        names = {field.name for field in fields(cls)[1:]}
        return cls(payload, **{name: metadata[name] for name in names & metadata.keys()})

    def metadata(self) -> dict[str, Any]:
        """The keys and values of the PDU's metadata, and of ``fscss rx --json``."""
        rest = {field.name: getattr(self, field.name) for field in fields(self)[1:]}
        known = {name: value for name, value in rest.items() if value is not None}
        return {"payload_hex": self.payload.hex(), **known}


@dataclass(frozen=True)
class FrameInfo:
    """The shape of a frame with a given payload length."""

    chirps: int
    code_rate: str
    bits_per_symbol: int  # of the payload, before decoding
    payload_symbols: int
    symbols: float  # with preamble and header
    airtime: float  # s
    samples: int


@dataclass(frozen=True)
class ReceiverStats:
    """Counts that tell why frames are missing.

    A transmission counts once, however many channels hear it. A preamble inside another frame
    counts only once it has a header or that frame has failed, since a payload can mimic one.
    """

    preambles: int  #: with a sync word that is listened for
    bad_headers: int  #: preambles with no valid header after them
    bad_payloads: int  #: valid headers whose payload could not be decoded
    frames: int  #: good ones
    foreign_preambles: int  #: clear ones with another sync word
    foreign_sync_word: int | None  #: of the clearest of those
    skipped: int = 0  #: further tries at a frame that the budget of work did not allow
    newer_headers: int = 0  #: of the bad headers, IM headers of a later version
    long_interleaved: int = 0  #: of the bad headers, LoRa headers that name the long interleaver

    @classmethod
    def _of(cls, source: Any) -> "ReceiverStats":
        stats = source.stats()
        return cls(*(getattr(stats, field.name) for field in fields(cls)))


@lists_keywords(TxSettings)
class Transmitter:
    """Payloads to bursts of samples. It takes TxSettings, or their fields as keywords."""

    def __init__(self, settings: TxSettings | None = None, **keywords: Any) -> None:
        self.settings = combine(TxSettings, settings, keywords)
        self._idle = [native.Transmitter(self.settings._native())]
        self._info = self._idle[0].info

    @property
    def max_payload(self) -> int:
        """Bytes."""
        return native.max_payload[self.settings.phy]

    def info(self, payload_length: int) -> FrameInfo:
        return FrameInfo(*self._info(whole_number("payload length", payload_length)))

    def burst(self, payload: bytes) -> Samples:
        """One frame's samples, with no silence around them."""
        (samples,) = self.stream(payload, _WHOLE_BURST)
        return samples

    def stream(self, payload: bytes, chunk: int = 1 << 16) -> Iterator[Samples]:
        """The same in pieces of at most ``chunk`` samples, since a burst can take gigabytes."""
        if not real_number("chunk", chunk) >= 1:
            raise ValueError(f"chunk must be at least 1 sample, not {chunk}")
        try:
            kernel = self._idle.pop()
        except IndexError:  # another burst is under way
            kernel = native.Transmitter(self.settings._native())
        try:
            kernel.start(payload_bytes(payload))
            while len(samples := kernel.read(int(min(chunk, _WHOLE_BURST)))):
                yield samples
        finally:
            self._idle.append(kernel)


@lists_keywords(RxSettings)
class Receiver:
    """A stream of samples to frames. It takes RxSettings, or their fields as keywords."""

    def __init__(self, settings: RxSettings | None = None, **keywords: Any) -> None:
        self.settings = combine(RxSettings, settings, keywords)
        self._kernel = native.Receiver(self.settings._native())
        self._lock = threading.Lock()  # the kernel runs without the GIL

    def feed(self, samples: ArrayLike, *, lazily: bool = False) -> list[Frame]:
        """The frames that these samples complete. How the stream is cut does not matter.

        With ``lazily``, the work may wait for a later call, which then gives the frames. Many
        channels take less time so.
        """
        with self._lock:
            frames = self._kernel.feed(flat_samples(samples), flag("lazily", lazily))
        return [Frame(**found) for found in frames]

    def flush(self) -> list[Frame]:
        """End the stream and return its last frames. Later samples begin a new stream."""
        with self._lock:
            return [Frame(**found) for found in self._kernel.flush()]

    def set_time(self, seconds: float) -> None:
        """Tell the time of the next sample to be fed: for UTC, in seconds since 1970."""
        with self._lock:
            self._kernel.set_time(real_number("time", seconds))

    def set_lag(self, seconds: float) -> None:
        """Tell how far the caller is behind its source. Only the effort "auto" heeds it.

        Call it before each feed() of up to 0.05 s. Until it is first told, the effort is fixed.
        """
        with self._lock:
            self._kernel.set_lag(real_number("lag", seconds))

    @property
    def busy(self) -> bool:
        """Some channel is hearing a preamble or a frame now."""
        with self._lock:
            return bool(self._kernel.busy())

    @property
    def stats(self) -> ReceiverStats:
        with self._lock:
            return ReceiverStats._of(self._kernel)


@lists_keywords(RxSettings)
def receive(samples: ArrayLike, settings: RxSettings | None = None, **keywords: Any) -> list[Frame]:
    """All the frames in an array of samples."""
    receiver = Receiver(settings, **keywords)
    return receiver.feed(samples) + receiver.flush()

# SPDX-License-Identifier: GPL-3.0-or-later
"""A run on radios, pipes and recordings."""

import itertools
import math
import sys
import threading
import time
from collections.abc import Callable, Iterable, Mapping
from contextlib import ExitStack, closing
from typing import Any

from numpy.typing import ArrayLike

from .._settings import RxSettings, TxSettings
from ..io import PIPE, recorder_files, refuse_overwriting
from ..station import Destination, SampleBlock, SampleSink, SampleSource
from ..station._places import Place, is_pipe, log, name_of
from ._analyser import USUAL_DETECTOR, Analyser, checked_detectors, checked_snrs
from ._results import Results
from ._schedule import Schedule, refuse_idle_keywords
from ._signal import SignalBurst, TestSignal

_LINGER = 2.0  # s that a pipe is read on after the run, so that its writer can finish
_LATEST_ECHO = 5.0  # s after the sender's end, by which its own receiver has had all of it
_THREAD_PATIENCE = 1.0  # s, for a sender that is stuck on a pipe


def _destination(schedule: Schedule, place: Place, keywords: Mapping[str, Any]) -> Destination:
    """Raises for all that can be known before anything is opened."""
    if "duty_cycle" in keywords:
        raise ValueError("the duty cycle is announced, so give it to the Schedule")
    refuse_idle_keywords(TxSettings, keywords)
    destination = Destination(place, duty_cycle=schedule.duty_cycle, **keywords)
    TestSignal(schedule, destination.settings)
    return destination


class Sender(ExitStack):
    """Sends a schedule to a recording, a pipe (``-``) or a radio.

    The keywords are those of ``station.Destination``, such as ``freq``, ``gain`` and ``sf``.
    """

    def __init__(
        self,
        schedule: Schedule,
        destination: Place,
        *,
        beside: SampleSource | None = None,
        **keywords: Any,
    ) -> None:
        super().__init__()
        self.bursts_sent = 0  #: whole ones, by the latest run()
        self._stopped, self._aborted = threading.Event(), threading.Event()
        with ExitStack() as stack:
            checked = _destination(schedule, destination, keywords)
            self.sink = stack.enter_context(SampleSink(checked, beside=beside))
            self.signal = TestSignal(schedule, self.sink.settings)
            self.push(stack.pop_all())

    def run(self, on_burst: Callable[[], object] | None = None) -> None:
        """Returns when the run has been sent, or has been stopped."""
        self.bursts_sent = 0
        for burst in map(self.signal.burst, range(self.signal.burst_count)):
            if not self._send(burst, self._stopped):
                if self.bursts_sent:
                    self._send(self.signal.closing(self.bursts_sent), self._aborted)
                return
            self.bursts_sent += 1
            if on_burst:
                on_burst()

    def stop(self) -> None:
        """Finish the burst, and announce that the run ends. Any thread may call it."""
        self._stopped.set()

    def abort(self) -> None:
        """Stop at once. A receiver that listens on counts the rest as lost."""
        self._stopped.set()
        self._aborted.set()

    def _send(self, burst: SignalBurst, unless: threading.Event) -> bool:
        sink = self.sink
        if sink.radio and sink.duty_cycle:
            unless.wait(max(0.0, sink.duty_cycle.earliest_start(burst.airtime) - time.monotonic()))
        if unless.is_set():
            return False
        pieces = itertools.takewhile(lambda _: not self._aborted.is_set(), burst.pieces)
        if sink.duty_cycle:
            sink.send_burst(pieces, burst.airtime, gap=0)
        else:  # one unbroken stream, in which each burst tells where the next one lies
            for samples in pieces:
                sink.write(samples)
        return not self._aborted.is_set()


class Listener(ExitStack):
    """Counts the errors of a run in a recording, a pipe (``-``) or a radio.

    detectors, add_noise: as for Analyser.
    record: a name under which to keep the samples.

    The other keywords are those of ``station.SampleSource``, such as ``freq``, ``gain`` and ``sf``.
    """

    def __init__(
        self,
        source: Place,
        *,
        detectors: str | Iterable[str] = USUAL_DETECTOR,
        add_noise: ArrayLike | None = None,
        record: Place | None = None,
        **keywords: Any,
    ) -> None:
        super().__init__()
        refuse_idle_keywords(RxSettings, keywords)
        detectors, add_noise = checked_detectors(detectors), checked_snrs(add_noise)
        with ExitStack() as stack:
            self.source = stack.enter_context(SampleSource(source, **keywords))
            settings = self.source.first_settings()
            self.analyser = Analyser(settings, detectors=detectors, add_noise=add_noise)
            self._record = None if record is None else name_of(record)
            refuse_overwriting(outputs=self.outputs, inputs=self.inputs)
            self.push(stack.pop_all())

    @property
    def inputs(self) -> tuple[str, ...]:
        """The paths that it reads."""
        return () if self.source.radio else self.source.files or (self.source.name,)

    @property
    def outputs(self) -> list[str]:
        """The paths that it writes."""
        return [] if self._record is None else recorder_files(self._record)

    def run(self, on_block: Callable[[SampleBlock], object] | None = None) -> Results | None:
        """Returns when the run or the source has ended, or after stop(). None if no frame was
        counted. After an exception, ``analyser.finish()`` gives what had been."""
        source, analyser, recorder = self.source, self.analyser, None
        with ExitStack() as stack:
            if self._record is not None:
                recorder = source.recorder(self._record, analyser.settings)
                stack.enter_context(closing(recorder))
            over_at = math.inf
            for block in source:
                if block.retuned and block.start:
                    log.warning("the recording is retuned, and the rest of it is left out")
                    break
                if recorder:
                    block.save(recorder)
                analyser.feed(block.samples)
                if on_block:
                    on_block(block)
                over_at = min(over_at, source.position) if analyser.over else math.inf
                if source.position >= over_at + self._linger():
                    break
        return analyser.finish()

    def stop(self) -> None:
        """End as the end of a file would. Any thread or signal handler may call it."""
        self.source.stop()

    def _linger(self) -> float:
        """A file is read to its end, and so is a pipe whose last pause may be long."""
        if self.source.radio:
            return 0.0
        schedule = self.analyser.schedule
        return math.inf if self.source.files or not schedule or schedule.duty_cycle < 1 else _LINGER


class Bench(ExitStack):
    """Both ends of a run in one process: two radios, one that is full duplex, or pipes.

    sending, listening: the keywords of Sender and of Listener.
    link: keywords for both, such as ``freq`` and ``sf``.
    """

    def __init__(
        self,
        schedule: Schedule,
        destination: Place,
        source: Place,
        *,
        sending: Mapping[str, Any] | None = None,
        listening: Mapping[str, Any] | None = None,
        **link: Any,
    ) -> None:
        super().__init__()
        keywords = {**link, **(sending or {})}
        checked = _destination(schedule, destination, keywords)
        self._open_sender = lambda **more: Sender(schedule, destination, **keywords, **more)
        self.sender: Sender | None = None  #: for a pipe, None until it has opened
        self._failure: Exception | None = None
        self._abandoned = False
        self._sent_at = math.inf
        self._thread = threading.Thread(target=self._send, daemon=True)
        self._writes_pipe = checked.name == PIPE or is_pipe(checked.name, sys.stdout)
        with ExitStack() as stack:
            stack.callback(self._end_sending)
            if self._writes_pipe:  # opening it waits for its reader, which may be this
                self._thread.start()
            self.listener = stack.enter_context(Listener(source, **{**link, **(listening or {})}))
            heard = self.listener.source
            outputs = [*checked.files, *self.listener.outputs]
            refuse_overwriting(outputs=outputs, inputs=heard.files)
            if not self._writes_pipe:
                self.sender = self._open_sender(beside=heard)
                radio = self.sender.sink.radio
                if radio and heard.radio and radio.takes_turns_with(heard.radio):
                    raise ValueError("this radio cannot hear itself: use two, or a full-duplex one")
            self.push(stack.pop_all())

    def run(self, on_block: Callable[[SampleBlock], object] | None = None) -> Results | None:
        """As Listener.run(). A radio begins to send once the other is listening."""

        def supervise(block: SampleBlock) -> None:
            if self._thread.ident is None and (len(block.samples) or not listens_to_radio):
                self._thread.start()
            ended = listens_to_radio and time.monotonic() > self._sent_at + _LATEST_ECHO
            if self._failure or ended:
                self.listener.stop()
            if on_block:
                on_block(block)

        listens_to_radio = self.listener.source.radio is not None
        results = self.listener.run(supervise)
        if self._failure:
            raise self._failure
        return results

    def stop(self) -> None:
        """End the run, and keep what was counted. Any thread or signal handler may call it."""
        self.listener.stop()

    def _send(self) -> None:
        try:
            with self.sender or self._open_sender() as self.sender:
                if not self._abandoned:
                    self.sender.run()
        except Exception as error:
            self._failure = error
        self._sent_at = time.monotonic()

    def _end_sending(self) -> None:
        self._abandoned = True
        if self.sender:
            self.sender.abort()
        if self._thread.ident is not None:
            self._thread.join(_THREAD_PATIENCE if self._writes_pipe else None)
        elif self.sender:
            self.sender.close()

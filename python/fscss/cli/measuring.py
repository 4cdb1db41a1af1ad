# SPDX-License-Identifier: GPL-3.0-or-later
"""What `fscss measure`, `measure send` and `measure receive` do: progress, Ctrl-C and outputs."""

import argparse
import math
import signal
import sys
import time
from collections.abc import Callable
from contextlib import ExitStack
from typing import Any

from .. import measure
from .._optional import tqdm
from .._text import counted, duration, with_prefix
from ..io import PIPE, check_writable, is_stdout, refuse_overwriting
from ..io.radio import is_radio
from ..sim import check_plot_path
from ..station import SampleBlock
from .console import note, warn
from .options.measure import listening_keywords, refuse_idle_options, schedule_of, sending_keywords
from .signals import on_interrupt

_SAME_SIGNAL = 0.1  # s within which a second signal is the first one, delivered twice
_INTERRUPTED = 128 + signal.SIGINT


class _Interruption:
    """The first Ctrl-C calls ``stop``. A second one interrupts at once."""

    def __init__(self, stop: Callable[[], None]) -> None:
        self._stop, self._first = stop, math.inf

    @property
    def came(self) -> bool:
        return self._first < math.inf

    def __call__(self, number: int) -> None:
        if not self.came:
            self._first = time.monotonic()
            self._stop()
        elif time.monotonic() > self._first + _SAME_SIGNAL and number != signal.SIGHUP:
            raise KeyboardInterrupt


def _progress(args: argparse.Namespace, total: int, done: int = 0) -> Any:
    return tqdm.tqdm(
        total=total,
        initial=done,
        bar_format="{percentage:3.0f}%|{bar}| burst {n:,} of {total:,}, {remaining} left",
        disable=args.quiet,
        leave=False,
        delay=1,
        mininterval=0.2 if sys.stderr.isatty() else 10,  # a log wants few lines
    )


def _described(schedule: measure.Schedule) -> str:
    levels = schedule.levels
    at = f"{levels[0]:g} dB"
    if len(levels) > 1:
        at = f"each of {len(levels)} levels from {levels[0]:g} to {levels[-1]:g} dB"
    settings = ", ".join(setting.label for setting in schedule.settings)
    return f"{settings}: {counted(schedule.frames, 'frame')} at {at}"


def _describe_sender(sender: measure.Sender) -> None:
    if sender.sink.radio:
        note(f"sending: {sender.sink.radio.description}")
    test, rate = sender.signal, with_prefix(sender.sink.sample_rate, "S/s")
    note(f"sending {_described(test.schedule)}, for {duration(test.duration)} at {rate}")


def _send(args: argparse.Namespace) -> int:
    def stop() -> None:
        note("finishing the burst, and announcing the end; Ctrl-C again stops at once")
        sender.stop()

    with measure.Sender(schedule_of(args), args.to, **sending_keywords(args)) as sender:
        _describe_sender(sender)
        with on_interrupt(_Interruption(stop)), _progress(args, sender.signal.burst_count) as bar:
            sender.run(bar.update)
    note(f"sent {sender.bursts_sent:,} of {counted(sender.signal.burst_count, 'burst')}")
    return _INTERRUPTED if sender.bursts_sent < sender.signal.burst_count else 0


def _check_outputs(args: argparse.Namespace) -> None:
    """Refuse now what would fail when the run is over."""
    if args.record is not None and is_stdout(args.record):
        raise ValueError("--record needs a file name")
    if args.to is not None and is_stdout(args.to) and is_stdout(args.csv or PIPE):
        raise ValueError("the samples go to stdout, so give --csv a file name")
    for picture in filter(None, (args.plot, args.diagnosis)):
        check_plot_path(picture)
    for path in filter(None, (args.csv, args.plot, args.diagnosis)):
        check_writable(path)


def _open(
    args: argparse.Namespace, stack: ExitStack
) -> tuple[measure.Listener, Callable[..., Any]]:
    """The listener, and the function that runs it."""
    files = [args.csv, args.plot, args.diagnosis]
    refuse_overwriting(
        outputs=[*files, args.to if args.to and not is_radio(args.to) else None], inputs=[]
    )
    if args.to is None:
        listener = stack.enter_context(measure.Listener(args.source, **listening_keywords(args)))
        run: Callable[..., Any] = listener.run
    else:
        ends = {"sending": sending_keywords(args), "listening": listening_keywords(args)}
        bench = stack.enter_context(measure.Bench(schedule_of(args), args.to, args.source, **ends))
        listener, run = bench.listener, bench.run
        if bench.sender:
            _describe_sender(bench.sender)
    refuse_overwriting(outputs=[*files, *listener.outputs], inputs=listener.inputs)
    if text := listener.source.description:
        note(f"receiving: {text}" if listener.source.radio else text)
    return listener, run


class _Follower(ExitStack):
    """Tells of the run once it is heard, and shows how far it is."""

    def __init__(self, args: argparse.Namespace, analyser: measure.Analyser) -> None:
        super().__init__()
        self._args, self._analyser = args, analyser
        self._bar: Any = None
        self._remarks_told = 0

    def __call__(self, _: SampleBlock) -> None:
        analyser = self._analyser
        done, total = analyser.progress
        if self._bar is None and analyser.schedule:
            note(f"heard a run of {_described(analyser.schedule)}")
            self._bar = self.enter_context(_progress(self._args, total, done))
        if self._bar is not None:
            self._bar.update(done - self._bar.n)
        for remark in analyser.remarks[self._remarks_told :]:
            self._remarks_told += 1
            warn(remark)


def _write_counts(args: argparse.Namespace, results: measure.Results) -> None:
    if (args.csv or PIPE) == PIPE:
        results.write_csv(sys.stdout)
        sys.stdout.flush()
    else:
        results.write_csv(args.csv)


def _conclude(args: argparse.Namespace, results: measure.Results, told: list[str]) -> None:
    if args.diagnosis:
        measure.plot_diagnosis(results, args.diagnosis)
    for text in results.warnings:
        if text not in told:
            warn(text)
    if not args.quiet and sys.stderr.isatty():
        note("simulating the same curves")
    curves = measure.compare(results)
    if args.plot and curves:
        measure.plot_curves(curves, args.plot, title=f"Error rates: {results.label}")
    stdout_is_taken = is_stdout(args.csv or PIPE) or (args.to is not None and is_stdout(args.to))
    say = note if stdout_is_taken else print
    for line in measure.report(results, curves):
        say(line)


def _why_nothing(listener: measure.Listener) -> str:
    analyser, heard = listener.analyser, duration(listener.source.position)
    if analyser.schedule:
        return f"the samples end after {heard}, before the run's first frame"
    if analyser.stats.frames:
        return f"there were frames in {heard}, but none that announces a run"
    if analyser.stats.preambles:
        return f"no announcement could be read in {heard}: the run's highest level is too weak"
    return f"no run was heard in {heard}: check the channel, --sf, --bw and --rate, and the gain"


def _receive(args: argparse.Namespace) -> int:
    _check_outputs(args)
    with ExitStack() as stack:
        listener, run = _open(args, stack)
        analyser = listener.analyser
        stack.enter_context(on_interrupt(interruption := _Interruption(listener.stop)))
        follower = stack.enter_context(_Follower(args, analyser))
        try:
            run(follower)
        finally:  # whatever ends the run: what was counted cannot be had again
            told = analyser.remarks
            if results := analyser.finish():
                _write_counts(args, results)
    if not results:
        raise OSError(_why_nothing(listener))
    _conclude(args, results, told)
    return _INTERRUPTED if interruption.came and not analyser.over else 0


def run_measurement(args: argparse.Namespace) -> int:
    refuse_idle_options(args)
    return _send(args) if args.source is None else _receive(args)

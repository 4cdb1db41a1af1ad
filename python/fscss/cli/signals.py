# SPDX-License-Identifier: GPL-3.0-or-later
"""Lets Ctrl-C and its kin end a run in good order."""

import signal
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager

from ..station import SampleSource


def stop_source(source: SampleSource, number: int) -> None:
    """The first signal ends its samples as the end of a file would. A second one interrupts."""
    # A terminal that closes may hang up twice, and nobody is waiting then.
    if source.stopped and number != signal.SIGHUP:
        raise KeyboardInterrupt
    source.stop()


@contextmanager
def on_interrupt(handler: Callable[[int], None]) -> Iterator[None]:
    """Meanwhile SIGINT, SIGTERM and SIGHUP call ``handler`` with their number."""
    with ExitStack() as stack:
        for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
            if number != signal.SIGHUP or signal.getsignal(number) != signal.SIG_IGN:  # by nohup
                before = signal.signal(number, lambda caught, _: handler(caught))
                stack.callback(signal.signal, number, before)
        yield

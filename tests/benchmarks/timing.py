# SPDX-License-Identifier: GPL-3.0-or-later
import time

ROUNDS = 3


def cpu_time(work):
    """Of all this process's threads, in seconds."""
    before = time.process_time()
    work()
    return time.process_time() - before


def least_times(*measures, rounds=ROUNDS):
    """They take turns, so that a change in the machine's load hits them all."""
    turns = [[measure() for measure in measures] for _ in range(rounds)]
    return [min(times) for times in zip(*turns, strict=True)]

# SPDX-License-Identifier: GPL-3.0-or-later
"""Small flowgraphs around the link's blocks."""

import os
import time
from contextlib import contextmanager

import numpy as np
import pmt
from gnuradio import blocks, fscss, gr

PATIENCE = 20  # s; only a failure waits


def until(condition):
    deadline = time.monotonic() + PATIENCE
    while not condition():
        assert time.monotonic() < deadline
        os.sched_yield()


def pause(graph):
    graph.lock()
    graph.unlock()


def restart(graph):
    graph.stop()
    graph.wait()
    graph.start()


class interrupted_source(gr.sync_block):
    """Gives samples, and calls actions[n] once the listener has taken exactly n of them."""

    def __init__(self, samples, listener, actions):
        super().__init__("interrupted_source", None, [np.complex64])
        self.samples, self.taker, self.actions = samples, listener._block, dict(actions)

    def work(self, _, outputs):
        done = self.nitems_written(0)
        if action := self.actions.pop(done, None):
            while self.taker.nitems_read(0) < done - 1:  # it holds one back
                os.sched_yield()
            action()
        piece = self.samples[done : min(self.actions, default=None)][: len(outputs[0])]
        outputs[0][: len(piece)] = piece
        return len(piece) or -1


def tag(offset, key, value):
    return gr.python_to_tag({"offset": offset, "key": pmt.intern(key), "value": value})


def uhd_time(whole, fraction):
    return pmt.make_tuple(pmt.from_uint64(whole), pmt.from_double(fraction))


def pdu(payload, **metadata):
    vector = pmt.init_u8vector(len(payload), list(payload))
    return pmt.cons(pmt.to_pmt(metadata) if metadata else pmt.PMT_NIL, vector)


def posting(messages, **options):
    """A sender that gets these messages, and ends."""
    sender = fscss.tx(**options)
    for message in messages:
        sender._block._post(pmt.intern("in"), message)
    sender.finish()
    return sender


def sending(payloads, **options):
    sender = fscss.tx(**options)
    for payload in payloads:
        sender.send(payload)
    sender.finish()
    return sender


def published(*chain, port="out", max_items=100_000_000):
    graph, store = gr.top_block(), blocks.message_debug()
    graph.connect(*chain)
    graph.msg_connect(chain[-1], port, store, "store")
    graph.run(max_items)
    return [store.get_message(i) for i in range(store.num_messages())]


def frames_from(*chain, **options):
    return [fscss.Frame.from_pdu(each) for each in published(*chain, **options)]


@contextmanager
def running(*chain):
    graph = gr.top_block()
    graph.connect(*chain)
    graph.start()
    try:
        yield
    finally:
        graph.stop()
        graph.wait()

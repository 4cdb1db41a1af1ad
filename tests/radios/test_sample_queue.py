# SPDX-License-Identifier: GPL-3.0-or-later
from itertools import pairwise

import numpy as np
from gnuradio.fscss.io.radio._sample_queue import Piece, SampleQueue
from hypothesis import given, strategies as st


@given(st.lists(st.tuples(st.integers(1, 9), st.booleans())), st.integers(1, 30))
def test_joined_pieces_keep_every_sample_and_time_mark(shapes, enough):
    queue, count, marks = SampleQueue(10_000), 0, []
    for length, marked in shapes:
        queue.put(Piece(np.arange(count, count + length), time_mark=count if marked else None))
        marks += [count] * marked
        count += length
    pieces = list(iter(lambda: queue.take_joined(enough, timeout=0), None))
    assert [sample for piece in pieces for sample in piece.samples] == list(range(count))
    marked = [piece for piece in pieces if piece.time_mark is not None]
    assert [piece.time_mark for piece in marked] == [piece.samples[0] for piece in marked] == marks
    for piece, following in pairwise(pieces):
        assert len(piece.samples) >= enough or following.time_mark is not None

# SPDX-License-Identifier: GPL-3.0-or-later
"""The link channel as a GNU Radio block."""

import numpy as np
import pmt
from gnuradio import gr

from ..._checks import Samples
from ..._lifetimes import KeptAlive
from ..._restarts import Runs
from .channel import LinkChannel

_MARKS = ("tx_sob", "burst_samples", "tx_eob")  # in their order on one sample


class burst_channel(KeptAlive, gr.basic_block):
    """Passes each burst of a TX block through a LinkChannel.

    It knows a burst by TX's tags, and puts the channel's own noise in place of the silence between
    bursts. A tag tx_sob marks where each burst's output begins, with the noise before it.
    """

    def __init__(self, channel: LinkChannel, seed: int = 0) -> None:
        super().__init__("burst_channel", [np.complex64], [np.complex64])
        self.set_tag_propagation_policy(gr.TPP_DONT)
        self.set_min_output_buffer(0, 1 << 16)
        self._channel = channel
        self._rng = np.random.default_rng(seed)
        self._runs = Runs()
        self._burst: list[Samples] | None = None  # between bursts
        self._missing: int | None = None  # samples of it, unless tx_eob ends it
        self._received = np.empty(0, np.complex64)
        self._given = 0  # samples of that
        self._has_warned = False

    def set_channel(self, channel: LinkChannel) -> None:
        """For the bursts from the next on."""
        self._channel = channel

    def start(self) -> bool:
        if self._runs.is_new(self):
            self._burst = None
            if self._given < len(self._received):  # its first part went with the old buffer
                self._given = 0
        return True

    def stop(self) -> bool:
        self.set_max_output_buffer(0, -1)  # or the next run ignores the minimum, with a warning
        return True

    def forecast(self, noutput_items: int, ninputs: int) -> list[int]:
        return [0 if self._given < len(self._received) else 1]

    def general_work(self, inputs: list[Samples], outputs: list[Samples]) -> int:
        if self._given == len(self._received):
            self.consume_each(self._take(inputs[0]))
        piece = self._received[self._given :][: len(outputs[0])]
        if len(piece) and not self._given:
            self.add_item_tag(0, self.nitems_written(0), pmt.intern("tx_sob"), pmt.PMT_T)
        outputs[0][: len(piece)] = piece
        self._given += len(piece)
        return len(piece)

    def _take(self, samples: Samples) -> int:
        """Takes samples up to the next start or end of a burst, and returns their count."""
        count, ends = len(samples), False
        tags = (tag for tag in self.get_tags_in_window(0, 0, count) if str(tag.key) in _MARKS)
        for tag in sorted(tags, key=lambda tag: (tag.offset, _MARKS.index(str(tag.key)))):
            place, key = tag.offset - self.nitems_read(0), str(tag.key)
            if key == "tx_eob" or place:
                count, ends = place + (key == "tx_eob"), key == "tx_eob"
                break
            self._burst = []
            self._missing = pmt.to_python(tag.value) if key == "burst_samples" else None
        if self._burst is None:
            self._skip(samples[:count])
            return count
        if self._missing is not None:
            count = min(count, self._missing)
            self._missing -= count
        self._burst.append(samples[:count].copy())
        if ends or self._missing == 0:
            self._pass(np.concatenate(self._burst))
            self._burst = None
        return count

    def _pass(self, burst: Samples) -> None:
        """A gap or a duty cycle's pause would lower the mean power that the SNR is set by."""
        if len(sounding := np.flatnonzero(burst)):
            signal = burst[sounding[0] : sounding[-1] + 1]
            self._received, self._given = self._channel.apply(signal, self._rng).samples, 0

    def _skip(self, samples: Samples) -> None:
        if not self._has_warned and samples.any():
            self._has_warned = True
            gr.logger("burst_channel").error(
                "dropping samples that no tag marks as a burst: feed it from an FSCSS TX block, "
                "or tag each burst with tx_sob and tx_eob"
            )

# SPDX-License-Identifier: GPL-3.0-or-later
"""A value besides the default for each setting. The tests fail for a setting that has none."""

from typing import Any, NamedTuple

from gnuradio import fscss

LORA = {"phy": "lora"}
HEADERLESS = {**LORA, "implicit_header": True, "payload_length": 5}


class Change(NamedTuple):
    value: Any
    needs: dict = {}  # other settings
    sender: dict = {}  # what a transmitter must have for a receiver to need the change
    shows: bool = True  # in the reception of one clean frame
    receiver_needs: dict | None = None  # where that differs


CHANGES = {
    "phy": Change("lora"),
    "sf": Change(9),
    "bandwidth": Change(250e3),
    "sample_rate": Change(1e6),
    "offset": Change(1e5),
    "sync_word": Change(0x34),
    "preamble": Change(12, shows=False),
    "invert_iq": Change(True),
    "invert_chirps": Change(True),
    "code_rate": Change("4/8", LORA, receiver_needs=HEADERLESS),
    "implicit_header": Change(True, LORA),
    "crc": Change(False, LORA, receiver_needs=HEADERLESS),
    "ldro": Change("on", LORA),
    "sync_symbols": Change((24, 40), LORA),
    "preset": Change("fast"),
    "chirps": Change(3),
    "amplitude": Change(0.5),
    "envelope": Change("flat"),
    "interleave": Change(True),
    "gap": Change(0.01),
    "burst_tags": Change(True),
    "pad_multiple": Change(1 << 15),
    "duty_cycle": Change(0.5),
    "detector": Change("greedy", shows=False),
    "payload_length": Change(7, HEADERLESS),
    "channels": Change((fscss.Channel(1e5),), sender={"offset": 1e5}),
    "damaged": Change(True),
    "thorough": Change(True, shows=False),
    "threads": Change(2, shows=False),
    "max_cfo": Change(120e3, sender={"offset": 1e5}),
    "center_freq": Change(868e6),
    "excise": Change(False),
    "effort": Change("auto", shows=False),
    "payload_hex": Change(False),
}


def before_and_after(name, receiver):
    """The keywords that a change starts from, and those that it changes."""
    change = CHANGES[name]
    before = change.receiver_needs if receiver and change.receiver_needs else change.needs
    after = {name: change.value}
    if receiver and name == "implicit_header":  # neither is valid without the other
        after["payload_length"] = 5
    return before, after

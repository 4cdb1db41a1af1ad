# SPDX-License-Identifier: GPL-3.0-or-later
"""The payload that tells a receiver the schedule. docs/frame-format.md specifies it."""

import struct
from collections.abc import Iterator
from typing import NamedTuple

from ._schedule import DUTY_STEPS, LEVEL_STEPS, MOST_LEVELS, MOST_SETTINGS, Schedule, Setting

TAG = 0xF8
VERSION = 1

_HEAD = struct.Struct(">BBBIIIHBHB")
_SETTING = struct.Struct(">BB")
_LEVEL_RUN = struct.Struct(">HHB")

_CLOSING = 0x01
_CHIRPS, _FLAT, _LORA, _INTERLEAVE = 0x0F, 0x10, 0x20, 0x40
_SPECIAL_RATES = {None: 0x00, "none": 0x11}

#: Bytes. Any two levels make a run.
LONGEST = _HEAD.size + MOST_SETTINGS * _SETTING.size + MOST_LEVELS // 2 * _LEVEL_RUN.size


class Announcement(NamedTuple):
    schedule: Schedule
    number: int  # of the burst that it opens
    closing: bool = False  # the run ends early, and that burst does not follow

    def payload(self) -> bytes:
        plan = self.schedule
        head = TAG, VERSION, _CLOSING * self.closing, self.number, plan.seed, plan.frames
        duty = round(plan.duty_cycle * DUTY_STEPS)
        return b"".join(
            [
                _HEAD.pack(*head, plan.length, plan.burst_frames, duty, len(plan.settings)),
                *map(_pack_setting, plan.settings),
                *_pack_levels(plan.levels),
            ]
        )


def _pack_setting(setting: Setting) -> bytes:
    flags = _FLAT * (setting.envelope == "flat") | _LORA * (setting.phy == "lora")
    rate = _SPECIAL_RATES.get(setting.code_rate)
    if rate is None:
        above, below = map(int, str(setting.code_rate).split("/"))
        rate = above << 4 | below
    return _SETTING.pack(setting.chirps | flags | _INTERLEAVE * setting.interleave, rate)


def _pack_levels(levels: tuple[float, ...]) -> Iterator[bytes]:
    left = [round(-level * LEVEL_STEPS) for level in levels]
    while left:
        step, count = left[1] - left[0] if len(left) > 1 else 0, 1
        while count < len(left) and left[count] == left[0] + count * step:
            count += 1
        yield _LEVEL_RUN.pack(left[0], step, count)
        del left[:count]


def _parse_setting(kind: int, rate: int) -> Setting:
    names = {value: name for name, value in _SPECIAL_RATES.items()}
    return Setting(
        kind & _CHIRPS,
        "flat" if kind & _FLAT else "linear",
        names.get(rate, f"{rate >> 4}/{rate & 0xF}"),
        "lora" if kind & _LORA else "im",
        bool(kind & _INTERLEAVE),
    )


def is_announcement(payload: bytes) -> bool:
    return len(payload) >= _HEAD.size and payload[0] == TAG


def parse(payload: bytes) -> Announcement:
    """Raises ValueError unless it is just what Announcement.payload() would give."""
    if not is_announcement(payload):
        raise ValueError("it is not an announcement")
    _, version, flags, number, seed, frames, length, burst_frames, duty, count = _HEAD.unpack_from(
        payload
    )
    if version != VERSION:
        raise ValueError(f"it has version {version}, and this release reads version {VERSION}")
    levels_at = _HEAD.size + count * _SETTING.size
    if not levels_at < len(payload) <= LONGEST or (len(payload) - levels_at) % _LEVEL_RUN.size:
        raise ValueError("its length does not fit its fields")
    settings = _SETTING.iter_unpack(payload[_HEAD.size : levels_at])
    runs = _LEVEL_RUN.iter_unpack(payload[levels_at:])
    schedule = Schedule(
        tuple(_parse_setting(*fields) for fields in settings),
        tuple(-(first + i * step) / LEVEL_STEPS for first, step, n in runs for i in range(n)),
        frames,
        length,
        seed,
        duty / DUTY_STEPS,
        burst_frames,
    )
    announcement = Announcement(schedule, number, bool(flags & _CLOSING))
    if announcement.payload() != payload:
        raise ValueError("it has reserved bits set, or values out of order")
    return announcement

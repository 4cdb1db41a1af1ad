# SPDX-License-Identifier: GPL-3.0-or-later
"""List the names that --plan takes, or the channels of one plan.

"rate" is a sample rate that holds all of a plan's channels. Commas combine plans, as in
--plan meshtastic-eu868,meshcore-eu.
"""

import argparse
import json
from collections.abc import Iterable, Sequence
from typing import Any

from ... import Channel, Plan, plan, plans
from ..._plans.meshtastic import presets_in
from ..._text import with_prefix
from ..console import note


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "name",
        nargs="?",
        default="",
        metavar="NAME",
        help="a plan, for its channels; or a protocol or the start of a name, for its plans",
    )
    add("--json", action="store_true", help="print each plan as a JSON object")


def _channel_keys(band: Plan, channel: Channel) -> dict[str, Any]:
    return {
        "freq_hz": round(band.center_freq + channel.offset, 3),
        "bandwidth": channel.bandwidth,
        "sf": channel.sf,
        "sync_word": band.sync_word if channel.sync_word is None else channel.sync_word,
        "inverted": bool(channel.invert_chirps),
    }


def _channels(band: Plan) -> list[dict[str, Any]]:
    return [_channel_keys(band, channel) for channel in band.channels]


def _json_line(band: Plan) -> str:
    names = ("name", "protocols", "center_freq", "sample_rate", "preamble", "code_rate")
    return json.dumps({name: getattr(band, name) for name in names} | {"channels": _channels(band)})


def _megahertz(freq: float) -> str:
    return f"{freq / 1e6:.5f}".rstrip("0").rstrip(".")


def _sfs(sfs: Iterable[int]) -> str:
    ordered = sorted(set(sfs))
    is_run = len(ordered) > 2 and ordered[-1] - ordered[0] == len(ordered) - 1
    return f"{ordered[0]}-{ordered[-1]}" if is_run else ",".join(map(str, ordered))


def _print_table(rows: Sequence[Sequence[str]]) -> None:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        print("  ".join(map(str.ljust, row, widths)).rstrip())


def _overview_row(band: Plan) -> list[str]:
    channels = _channels(band)
    ends = dict.fromkeys(_megahertz(channels[place]["freq_hz"]) for place in (0, -1))
    return [
        band.name,
        ",".join(band.protocols),
        str(len(channels)),
        (" and " if len(channels) == 2 else " to ").join(ends),
        ",".join(f"{width / 1e3:g}" for width in sorted({each["bandwidth"] for each in channels})),
        _sfs(sf for each in channels for sf in each["sf"]),
        with_prefix(band.sample_rate, "S/s"),
    ]


def _print_overview(bands: list[Plan]) -> None:
    heading = ["plan", "protocol", "channels", "MHz", "BW kHz", "SF", "rate"]
    _print_table([heading, *map(_overview_row, bands)])
    if any("meshtastic" in band.protocols for band in bands):
        note("meshtastic-REGION may be followed by -PRESET or -any, and by -all for every slot")
        note(f"the usual presets: {', '.join(presets_in('us')).lower()}")


def _print_channels(band: Plan) -> None:
    tuning = (
        f"{with_prefix(band.sample_rate, 'S/s')} about {with_prefix(band.center_freq, digits=9)}"
    )
    print(f"{band.name}: {', '.join(band.protocols)}; {band.preamble} up-chirps; {tuning}")
    rows = [
        [
            _megahertz(each["freq_hz"]),
            f"{each['bandwidth'] / 1e3:g}",
            _sfs(each["sf"]),
            f"0x{each['sync_word']:02X}",
            "inverted" if each["inverted"] else "normal",
        ]
        for each in _channels(band)
    ]
    _print_table([["MHz", "BW kHz", "SF", "sync word", "chirps"], *rows])


def run(args: argparse.Namespace) -> int:
    try:
        bands, is_named = [plan(args.name)], True
    except ValueError:
        word, is_named = args.name.strip().lower(), False
        bands = [b for b in map(plan, plans()) if b.name.startswith(word) or word in b.protocols]
        if not bands:
            raise
    if args.json:
        print("\n".join(map(_json_line, bands)))
    elif is_named:
        _print_channels(bands[0])
    else:
        _print_overview(bands)
    return 0

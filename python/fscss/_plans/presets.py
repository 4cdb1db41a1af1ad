# SPDX-License-Identifier: GPL-3.0-or-later
"""The networks that keep to one channel: MeshCore and LoRa APRS."""

from collections.abc import Iterator

from .network import Network

SYNC_WORD = 0x12

# Frequency and bandwidth in Hz, SF and code rate. The most widely used come first.
_MESHCORE = {
    "us": (910.525e6, 62.5e3, 7, "4/5"),
    "eu": (869.618e6, 62.5e3, 8, "4/8"),
    "eu-long": (869.525e6, 250e3, 11, "4/5"),
    "eu-medium": (869.525e6, 250e3, 10, "4/5"),
    "eu433": (433.65e6, 250e3, 11, "4/5"),
    "eu433-narrow": (433.65e6, 62.5e3, 8, "4/8"),
    "au": (915.8e6, 250e3, 10, "4/5"),
    "au-mid": (915.075e6, 125e3, 9, "4/5"),
    "au-narrow": (916.575e6, 62.5e3, 7, "4/7"),
    "au-qld": (923.125e6, 62.5e3, 8, "4/5"),
    "au-sa": (923.125e6, 62.5e3, 8, "4/8"),
    "au-wa": (923.125e6, 62.5e3, 8, "4/8"),
    "br": (923.125e6, 62.5e3, 8, "4/8"),
    "ca": (910.525e6, 62.5e3, 7, "4/5"),
    "ch": (869.618e6, 62.5e3, 8, "4/8"),
    "cr": (910.525e6, 125e3, 11, "4/5"),
    "cz": (869.432e6, 62.5e3, 7, "4/5"),
    "hu": (869.618e6, 62.5e3, 7, "4/5"),
    "nl": (869.618e6, 62.5e3, 7, "4/5"),
    "nz": (917.375e6, 250e3, 11, "4/5"),
    "nz-narrow": (917.375e6, 62.5e3, 7, "4/5"),
    "pt": (869.618e6, 62.5e3, 7, "4/6"),
    "pt433": (433.375e6, 62.5e3, 9, "4/6"),
    "sk": (869.618e6, 62.5e3, 7, "4/5"),
    "uk": (869.618e6, 62.5e3, 8, "4/8"),
    "us-socal": (927.875e6, 62.5e3, 7, "4/5"),
    "vn": (920.25e6, 250e3, 11, "4/5"),
    "vn-narrow": (920.25e6, 62.5e3, 8, "4/5"),
}
_APRS = {
    "eu": (433.775e6, 125e3, 12, "4/5"),
    "pl": (434.855e6, 125e3, 9, "4/7"),
    "uk": (439.9125e6, 125e3, 12, "4/5"),
    "us": (915e6, 125e3, 12, "4/5"),
}


def networks() -> Iterator[Network]:
    for protocol, presets in (("meshcore", _MESHCORE), ("aprs", _APRS)):
        for region, (freq, bandwidth, sf, code_rate) in presets.items():
            preamble = 8 if protocol == "aprs" else 32 if sf <= 8 else 16
            band = {(freq, bandwidth): {sf}}
            yield Network(f"{protocol}-{region}", protocol, band, SYNC_WORD, preamble, code_rate)

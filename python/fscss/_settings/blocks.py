# SPDX-License-Identifier: GPL-3.0-or-later
"""The settings that only the TX and RX blocks have."""

from dataclasses import dataclass

from .row import Kind, Setting, setting


@dataclass(frozen=True, kw_only=True)
class TxOutput:
    """How the TX block lays its bursts out."""

    gap: float | None = setting(
        Setting(
            None,
            Kind.REAL,
            "Gap (s)",
            "Seconds of silence after each burst.",
            "By default frames follow each other at once, and the last is followed by enough "
            "silence for a receiver to give it, or by none with burst tags.",
            flag=None,
            tab="Output",
            check=("The gap cannot be negative", "gap >= 0"),
        )
    )
    burst_tags: bool = setting(
        Setting(
            False,
            Kind.FLAG,
            "Burst tags (USRP)",
            "Mark each burst with tx_sob and tx_eob, for a USRP sink with no length tag.",
            flag=None,
            tab="Output",
        )
    )
    pad_multiple: int = setting(
        Setting(
            1,
            Kind.WHOLE,
            "Pad to (samples)",
            "When no payload waits, add zeros up to a multiple of this many samples.",
            "A HackRF sends only whole transfers of 131072.",
            flag=None,
            tab="Output",
            check=("Pad to a multiple of at least 1 sample", "pad_multiple >= 1"),
        )
    )
    duty_cycle: float | None = setting(
        Setting(
            None,
            Kind.SHARE,
            "Duty cycle (%)",
            "The largest share of the time, and of any hour, that frames may take.",
            "Each burst is followed by the silence that this needs. GRC takes a percentage, and "
            "Python a share: 0.01 is 1%.",
            unset="no limit",
            flag=None,
            tab="Output",
            check=("The duty cycle must be above 0% and at most 100%", "0 < duty_cycle <= 100"),
        )
    )


@dataclass(frozen=True, kw_only=True)
class RxOutput:
    """What a block puts into its PDUs."""

    payload_hex: bool = setting(
        Setting(
            True,
            Kind.FLAG,
            "payload_hex in metadata",
            "Repeat the payload in a PDU's metadata, as text.",
            "GNU Radio never frees a string, so a long run must turn this off, as GRC does by "
            "default.",
            flag=None,
            tab="Advanced",
        )
    )

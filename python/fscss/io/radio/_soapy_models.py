# SPDX-License-Identifier: GPL-3.0-or-later
"""Where a SoapySDR driver differs from the rule."""

from typing import Any

from ._device import Span
from ._soapy import SoapyDevice


class RtlSdr(SoapyDevice):
    preferred_rate = 2.048e6
    reports_overflows = True
    has_clock = False  # its driver's time is a count of the samples delivered

    def rates(self) -> list[Span]:
        # Its driver offers up to 3.2 MS/s, but loses samples without a word above this.
        return [span._replace(high=min(span.high, 2.56e6)) for span in super().rates()]


class LimeTransmitter(SoapyDevice):
    """Its driver calibrates whenever a stream opens, which is slow and leaks test tones. So only
    the first burst goes through ``block``, and the rest through one that skips the calibration."""

    def __init__(self, block: Any, calibrated_block: Any) -> None:
        super().__init__(block, True, "LimeSDR")
        self._calibrated_block = calibrated_block

    def after_streaming(self) -> None:
        self.block = self._calibrated_block

    def release(self) -> None:
        self.block = self._calibrated_block = None


class HackRf(SoapyDevice):
    """SoapyHackRF's overall gain turns the amplifier on by itself and can ask a stage for more
    than it has, and it reports gains that libhackrf rounds down. So the stages are set here."""

    preferred_rate = 8e6  # its converters and filter are not specified below this
    reports_overflows = True
    half_duplex = True

    TRANSFER = 131072  #: samples; the driver sends nothing shorter
    #: Transfers between the flowgraph and the antenna: SoapyHackRF's queue, libhackrf's, and one
    #: for the device's own memory. Stopping the stream throws all of them away.
    TRANSFERS_QUEUED = 15 + 4 + 1

    _AMP = 14.0
    _DEFAULT_RX_GAIN = 48.0

    def __init__(self, block: Any, transmits: bool, bias_tee: bool) -> None:
        super().__init__(block, transmits, "HackRF")
        self._bias_tee = bias_tee

    def gain_span(self, stage: str | None) -> Span:
        if stage is not None:
            return super().gain_span(stage)
        return Span(0, sum(self.gain_span(s).high for s in self.gain_stages() if s != "AMP"))

    def before_streaming(self) -> None:
        # Both directions share the tuning and the amplifier's switch. The driver remembers each
        # one's own, but leaves the radio as it was.
        block = self.block
        rate, width = block.get_sample_rate(0), block.get_bandwidth(0)
        self.set_rate(rate)
        self.set_filter(width)
        self.set_frequency(block.get_frequency(0))
        self.set_gains(self._gains)
        if self._bias_tee:  # the firmware turns it off whenever it goes idle
            block.write_setting("bias_tx", "true")

    def set_gains(self, gains: dict[str | None, float]) -> None:
        self._gains = gains
        # SoapyHackRF 0.3.3 ignores AMP until it streams, but not an overall gain that includes it.
        amplified = gains.get("AMP", 0) > 0
        self.set_gain(None, 60 if amplified else 0)
        self.set_gain("AMP", self._AMP if amplified else 0)
        if self.transmits:
            self.set_gain("VGA", int(gains.get("VGA", gains.get(None, 0))))
            return
        total = gains.get(None, self._DEFAULT_RX_GAIN)
        lna = min(total / 2 // 8 * 8, 40)
        self.set_gain("LNA", gains.get("LNA", lna) // 8 * 8)
        self.set_gain("VGA", gains.get("VGA", total - lna) // 2 * 2)


class _SharedGain(SoapyDevice):
    """A receiver whose overall gain moves every stage by the same share of its range."""

    reports_overflows = True
    _DEFAULT_SHARE = 0.5
    _STAGES_REDUCE = False

    def gain_span(self, stage: str | None) -> Span:
        if stage is not None:
            return super().gain_span(stage)
        return Span(0, sum(high - low for low, high, _ in map(self.gain_span, self.gain_stages())))

    def set_gains(self, gains: dict[str | None, float]) -> None:
        share = gains[None] / self.gain_span(None).high if None in gains else self._DEFAULT_SHARE
        for stage in self.gain_stages():
            low, high, _ = self.gain_span(stage)
            steps = round(share * (high - low))
            self.set_gain(
                stage, gains.get(stage, high - steps if self._STAGES_REDUCE else low + steps)
            )


class Airspy(_SharedGain):
    """Its driver's overall gain fills the first stage and leaves the last at 0."""

    _DEFAULT_SHARE = 2 / 3


class SdrPlay(_SharedGain):
    """Its stages are reductions, so its driver's overall gain runs backwards."""

    _STAGES_REDUCE = True

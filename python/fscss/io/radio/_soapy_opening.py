# SPDX-License-Identifier: GPL-3.0-or-later
"""Finds a SoapySDR radio, or says why it cannot."""

import contextlib

from ._driver_messages import silence
from ._options import RadioError, parse_args
from ._soapy import SoapyDevice
from ._soapy_models import Airspy, HackRf, LimeTransmitter, RtlSdr, SdrPlay

# By driver, the NAME of each soapysdr-module-NAME that Debian 12 has.
_ALIKE = "airspy audio bladerf hackrf osmosdr redpitaya remote rfspace rtlsdr uhd xtrx".split()
_PACKAGES = {"lime": "lms7", "miri": "mirisdr"} | {name: name for name in _ALIKE}
_ON = ("true", "1", "on", "yes")


def open_soapy(args: str, transmits: bool) -> SoapyDevice:
    """Open the first device that matches SoapySDR's ``key=value,...`` arguments."""
    if not (keys := parse_args(args)):
        raise ValueError("soapy needs the device's arguments, as in soapy:driver=rtlsdr")
    try:
        from gnuradio import soapy
    except ImportError:
        raise RadioError("this GNU Radio lacks gr-soapy: install one built with SoapySDR") from None
    try:
        make = soapy.sink if transmits else soapy.source
        block = make(args, "fc32", 1, "", "", [""], [""])
    except (RuntimeError, ValueError) as error:
        raise RadioError(_explain(str(error), keys.get("driver"), transmits)) from None
    # gr-soapy does not tell Python which driver it took, but the stages give some away.
    stages, driver = set(block.list_gains(0)), keys.get("driver", "SoapySDR")
    if {"AMP", "VGA"} <= stages:
        return HackRf(block, transmits, keys.get("bias_tx", "").lower() in _ON)
    if {"IFGR", "RFGR"} <= stages:
        return SdrPlay(block, transmits, "SDRplay")
    if stages == {"LNA", "MIX", "VGA"}:
        return Airspy(block, transmits, "Airspy")
    if driver == "rtlsdr" or stages == {"TUNER"}:
        return RtlSdr(block, transmits, "RTL-SDR")
    if transmits and (driver == "lime" or "PAD" in stages):
        with contextlib.suppress(ValueError):  # an old driver lacks the argument
            calibrated = make(args, "fc32", 1, "", "skipCal=true", [""], [""])
            silence(calibrated)
            return LimeTransmitter(block, calibrated)
    device = SoapyDevice(block, transmits, f"{driver} radio")
    device.reports_overflows = driver in ("bladerf", "uhd")
    return device


def _explain(error: str, driver: str | None, transmits: bool) -> str:
    if driver and error.endswith("make() no match"):
        advice = "check its name, or install its module; `SoapySDRUtil --info` lists those here"
        if driver in _PACKAGES:
            advice = f"install soapysdr-module-{_PACKAGES[driver]} (on Debian and Ubuntu)"
        return f"SoapySDR has no driver {driver!r}: {advice}"
    if "number of channels" in error:
        return f"this radio cannot {'transmit' if transmits else 'receive'}"
    name, tool = (
        ("HackRF", "hackrf_info")
        if driver == "hackrf"
        else (f"{driver or 'SoapySDR'} radio", "SoapySDRUtil --find")
    )
    return (
        f"no {name} could be opened ({error}): check its cable, your USB permissions "
        f"and that no other program has it; `{tool}` should list it"
    )

# SPDX-License-Identifier: GPL-3.0-or-later
"""HackRF, USRP and SoapySDR radios, read and written like recordings.

A radio is named ``hackrf[:args]``, ``usrp[:args]`` or ``soapy:args``. Opening it chooses a sample
rate and a tuning beside the DC spike. The link's transmitter or receiver then does the resampling
and the frequency shift, given the radio's ``sample_rate`` and ``offset``.
"""

from ._bands import offset_in_band as offset_in_band
from ._options import RadioError, RadioOptions, check_ppm as check_ppm, is_radio
from ._sink import RadioSink
from ._source import RadioSource

__all__ = ["RadioError", "RadioOptions", "RadioSink", "RadioSource", "is_radio"]

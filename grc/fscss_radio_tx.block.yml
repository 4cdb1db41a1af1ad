# SPDX-License-Identifier: GPL-3.0-or-later
id: fscss_radio_tx
label: FSCSS Radio TX
category: '[FSCSS]'
flags: [python, throttle]

parameters:
-   id: radio
    label: Radio
    dtype: string
    default: hackrf
-   id: freq
    label: Frequency (Hz)
    dtype: raw
    default: None
-   id: plan
    label: Plan
    dtype: string
    default: ''
-   id: gain
    label: Gain (dB)
    dtype: string
    default: ''
-   id: ppm
    label: Clock error (ppm)
    dtype: real
    default: '0'
    hide: ${ 'none' if ppm else 'part' }
-   id: duty_cycle
    label: Duty cycle (%)
    dtype: real
    default: '100'
-   id: settings
    label: Link settings
    dtype: raw
    default: dict()

inputs:
-   domain: message
    id: in

asserts:
- "${ 'The duty cycle must be above 0% and at most 100%' and (0 < duty_cycle <= 100) }"

templates:
    imports: from gnuradio import fscss
    make: |-
        fscss.station.radio_tx(${radio}, ${plan} or None, freq=${freq} or None,
            gain=${gain} or None, ppm=${ppm}, duty_cycle=(${duty_cycle}) / 100, **${settings})

documentation: |-
    A transmitter and a radio in one, as `fscss tx` runs them. It chooses the sample rate, keeps the
    oscillator inside the band, sends the flat envelope, and stops the radio between frames.

    Radio: hackrf, usrp or soapy:driver=lime, with any of the driver's arguments.
    Frequency: the centre of the channel. With neither it nor a plan, no radio is opened.
    Plan: a network's one channel and settings, such as aprs-eu. `fscss plans` lists them.
    Gain: as 20, or by stage as VGA=20,AMP=14. Empty is the least.
    Link settings: any keywords of the TX block's link, as in dict(phy="lora", sf=9).

file_format: 1

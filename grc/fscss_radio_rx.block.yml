# SPDX-License-Identifier: GPL-3.0-or-later
id: fscss_radio_rx
label: FSCSS Radio RX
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
-   id: settings
    label: Link settings
    dtype: raw
    default: dict()
-   id: samples
    label: Output samples
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
    hide: part

outputs:
-   domain: stream
    dtype: complex
    hide: ${ not samples }
-   domain: message
    id: out
    optional: true
-   domain: message
    id: damaged
    optional: true

templates:
    imports: from gnuradio import fscss
    make: |-
        fscss.station.radio_rx(${radio}, ${plan} or None, freq=${freq} or None,
            gain=${gain} or None, ppm=${ppm}, samples=${samples}, **${settings})

documentation: |-
    A radio and a receiver in one, as `fscss rx` runs them. It chooses the sample rate, tunes beside
    the DC spike, searches 40 ppm of the frequency, and gives each frame its frequency and time.

    Radio: hackrf, usrp or soapy:driver=rtlsdr, with any of the driver's arguments.
    Frequency: the centre of the channel, or a list. With neither it nor a plan, no radio is opened.
    Plan: a network's channels and settings, such as eu868. `fscss plans` lists them.
    Gain: as 30, or by stage as LNA=16,VGA=20. Empty is about mid-range.
    Link settings: any keywords of the RX block, as in dict(phy="lora", sf="all", antenna="RX2").
    Output samples: for a waterfall. The console tells their rate and centre.

file_format: 1

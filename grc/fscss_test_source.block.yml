# SPDX-License-Identifier: GPL-3.0-or-later
id: fscss_test_source
label: FSCSS Test Source
category: '[FSCSS]'
flags: [python]

parameters:
-   id: chirps
    label: Chirps K
    dtype: raw
    default: '[1, 2]'
-   id: levels
    label: Levels (dB)
    dtype: raw
    default: 'range(0, -21, -2)'
-   id: frames
    label: Frames a level
    dtype: int
    default: '200'
-   id: envelope
    label: Envelope
    dtype: string
    default: 'linear'
    options: ['linear', 'flat', 'linear,flat']
    option_labels: ['Linear', 'Flat', 'Both']
-   id: preset
    label: Coded presets
    dtype: string
    default: ''
    hide: ${ 'none' if preset else 'part' }
-   id: interleave
    label: Interleave them
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
    hide: ${ 'none' if interleave else 'part' }
-   id: lora
    label: LoRa code rates
    dtype: string
    default: ''
    hide: ${ 'none' if lora else 'part' }
-   id: length
    label: Frame length (bytes)
    dtype: int
    default: '32'
    hide: part
-   id: seed
    label: Seed
    dtype: int
    default: '0'
    hide: part
-   id: sf
    label: Spreading factor
    dtype: int
    default: '7'
-   id: bandwidth
    label: Bandwidth (Hz)
    dtype: real
    default: '125e3'
-   id: sample_rate
    label: Sample rate (S/s)
    dtype: real
    default: 'samp_rate'
-   id: offset
    label: Offset (Hz)
    dtype: real
    default: '0'
    hide: ${ 'none' if offset else 'part' }
-   id: invert_chirps
    label: Invert chirps
    category: Advanced
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
    hide: ${ 'none' if invert_chirps else 'part' }
-   id: invert_iq
    label: Invert IQ (whole band)
    category: Advanced
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
    hide: ${ 'none' if invert_iq else 'part' }
-   id: amplitude
    label: Peak amplitude
    category: Output
    dtype: real
    default: '1'
    hide: part
-   id: duty_cycle
    label: Duty cycle (%)
    category: Output
    dtype: real
    default: '100'
    hide: ${ 'none' if duty_cycle < 100 else 'part' }
-   id: tail
    label: Zeros at the end (samples)
    category: Output
    dtype: int
    default: '0'
    hide: part

outputs:
-   domain: stream
    dtype: complex

asserts:
- "${ 'The spreading factor must be from 5 to 12' and (5 <= sf <= 12) }"
- "${ 'The channel must lie within the samples: lower the offset, or raise samp_rate, which is only 32000 in a new flowgraph' and (0 < bandwidth <= sample_rate - 2 * abs(offset)) }"
- "${ 'There must be 1 to 1000000 frames' and (1 <= frames <= 1000000) }"
- "${ 'A frame must have 1 to 1024 bytes, and at most 255 with LoRa' and (1 <= length <= (255 if lora else 1024)) }"
- "${ 'The amplitude must be above 0 and at most 1' and (0 < amplitude <= 1) }"
- "${ 'The duty cycle must be from 0.01% to 100%' and (0.01 <= duty_cycle <= 100) }"

templates:
    imports: from gnuradio import fscss
    make: |-
        fscss.measure.test_source(
            fscss.measure.Schedule.of(
                ${chirps},
                levels=${levels},
                frames=${frames},
                envelope=${envelope},
                preset=${preset},
                interleave=${interleave} and bool(${preset}),
                lora=${lora},
                length=${length},
                seed=${seed},
                duty_cycle=(${duty_cycle}) / 100,
            ),
            sf=${sf},
            bandwidth=${bandwidth},
            sample_rate=${sample_rate},
            offset=${offset},
            invert_chirps=${invert_chirps},
            invert_iq=${invert_iq},
            amplitude=${amplitude},
            tail=${tail},
        )

documentation: |-
    Sends known symbols at each level, as `fscss measure send` does, and then ends. FSCSS Error Counter or `fscss measure receive` counts their errors, and needs only the channel and the spreading factor.

    Chirps K: one or a list, for the paper's uncoded symbols; [] for none.
    Levels: in dB, from 0 down.
    Coded presets, LoRa code rates: whole frames whose loss is counted, such as robust,fast and 4/5.
    Duty cycle: each burst is followed by enough zeros. A radio still radiates its oscillator meanwhile.
    Zeros at the end: a flowgraph that ends drops what its radio has not sent, so give a radio a second's worth.

file_format: 1

# SPDX-License-Identifier: GPL-3.0-or-later
id: fscss_soft_detector
label: FSCSS Soft Detector
category: '[FSCSS]'
flags: [python]

parameters:
-   id: size
    label: Size M (chips)
    dtype: int
    default: '128'
-   id: chirps
    label: Chirps K
    dtype: int
    default: '2'
-   id: noise_power
    label: Noise power a chip
    dtype: raw
    default: 'None'
-   id: h
    label: Channel gain h
    dtype: raw
    default: 'None'

inputs:
-   label: bins
    dtype: complex
    vlen: ${ size }

outputs:
-   label: LLRs
    dtype: float

asserts:
- "${ 'M must be a power of two from 8 to 4096' and (size in (8, 16, 32, 64, 128, 256, 512, 1024, 2048, 4096)) }"
- "${ 'K must be from 1 to 8 and at most half of M; at most 7 for M = 1024, and 6 above' and (1 <= chirps <= min(size // 2, 8 if size <= 512 else 7 if size == 1024 else 6)) }"
- "${ 'The noise power must be above 0' and (noise_power is None or noise_power > 0) }"

templates:
    imports: from gnuradio import fscss
    make: |-
        fscss.soft_detector(${size}, ${chirps}, ${noise_power}, ${h})

documentation: |-
    Gives ln(P(1) / P(0)) for each bit of each symbol, lowest bit first, within +-50.

    Noise power: linear, of one input sample of the dechirp block. With None, each symbol gives its own estimate.
    Channel gain: a complex number for coherent detection, which a stream tag "h" replaces. With None, the phase is unknown.

file_format: 1

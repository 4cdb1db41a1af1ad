# SPDX-License-Identifier: GPL-3.0-or-later
id: fscss_dechirp_fft
label: FSCSS Dechirp + FFT
category: '[FSCSS]'
flags: [python]

parameters:
-   id: size
    label: Size M (chips)
    dtype: int
    default: '128'
-   id: package
    label: Implementation
    dtype: enum
    default: 'fscss'
    options: ['fscss', 'fscss.reference']
    option_labels: ['C++', 'NumPy prototype']
    hide: ${ 'part' if package == 'fscss' else 'none' }

inputs:
-   label: chips
    dtype: complex

outputs:
-   label: bins
    dtype: complex
    vlen: ${ size }

asserts:
- "${ 'M must be a power of two from 8 to 4096' and (size in (8, 16, 32, 64, 128, 256, 512, 1024, 2048, 4096)) }"

templates:
    imports: from gnuradio import fscss
    make: |-
        ${package}.dechirp_fft(${size})

documentation: |-
    Turns M chips into the vector Y[l] = conj(x0[l]) DFT(y conj(x0))[l], the symbol's correlation with each chirp.

    The input must be aligned to symbols, at one sample a chip, as FSCSS Preamble Sync gives it.

file_format: 1

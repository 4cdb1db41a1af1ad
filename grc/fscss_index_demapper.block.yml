# SPDX-License-Identifier: GPL-3.0-or-later
id: fscss_index_demapper
label: FSCSS Index Sets to Bits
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
-   id: package
    label: Implementation
    dtype: enum
    default: 'fscss'
    options: ['fscss', 'fscss.reference']
    option_labels: ['C++', 'NumPy prototype']
    hide: ${ 'part' if package == 'fscss' else 'none' }

inputs:
-   label: sets
    dtype: int
    vlen: ${ chirps }

outputs:
-   label: bits
    dtype: byte

asserts:
- "${ 'M must be a power of two from 8 to 4096' and (size in (8, 16, 32, 64, 128, 256, 512, 1024, 2048, 4096)) }"
- "${ 'K must be from 1 to 8 and at most half of M; at most 7 for M = 1024, and 6 above' and (1 <= chirps <= min(size // 2, 8 if size <= 512 else 7 if size == 1024 else 6)) }"

templates:
    imports: from gnuradio import fscss
    make: |-
        ${package}.index_demapper(${size}, ${chirps})

documentation: |-
    Turns each vector of K indices into the bits of its message, one a byte and lowest first.

    A set outside the codebook gives the low bits of its rank.

file_format: 1

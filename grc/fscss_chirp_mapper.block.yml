# SPDX-License-Identifier: GPL-3.0-or-later
id: fscss_chirp_mapper
label: FSCSS IM Chirp Mapper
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
-   label: chips
    dtype: complex

asserts:
- "${ 'M must be a power of two from 8 to 4096' and (size in (8, 16, 32, 64, 128, 256, 512, 1024, 2048, 4096)) }"
- "${ 'K must be from 1 to 8 and at most half of M; at most 7 for M = 1024, and 6 above' and (1 <= chirps <= min(size // 2, 8 if size <= 512 else 7 if size == 1024 else 6)) }"

templates:
    imports: from gnuradio import fscss
    make: |-
        ${package}.chirp_mapper(${size}, ${chirps})

documentation: |-
    Turns each index set into M samples, one a chip: the sum of x0[(n + l) mod M] over its indices l, divided by sqrt(K), where x0[n] = exp(j pi n^2 / M).

    The mean power is 1 and the peak magnitude up to sqrt(K). There is no pulse shaping: use FSCSS TX for a radio.

    M is a power of two from 8 to 4096. K is at most 8 and M/2; at most 7 at M=1024, and 6 above.

file_format: 1

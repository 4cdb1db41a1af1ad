# SPDX-License-Identifier: GPL-3.0-or-later
id: fscss_index_mapper
label: FSCSS Bits to Index Sets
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
-   label: bits
    dtype: byte

outputs:
-   label: sets
    dtype: int
    vlen: ${ chirps }

asserts:
- "${ 'M must be a power of two from 8 to 4096' and (size in (8, 16, 32, 64, 128, 256, 512, 1024, 2048, 4096)) }"
- "${ 'K must be from 1 to 8 and at most half of M; at most 7 for M = 1024, and 6 above' and (1 <= chirps <= min(size // 2, 8 if size <= 512 else 7 if size == 1024 else 6)) }"

templates:
    imports: from gnuradio import fscss
    make: |-
        ${package}.index_mapper(${size}, ${chirps})

documentation: |-
    Takes floor(log2 C(M, K)) bits, one a byte and lowest first, as a message m. Gives the m-th set of K chirps out of M in lexicographic order, as a vector of K ascending indices.

    K=1 is conventional FSCSS. M is a power of two from 8 to 4096. K is at most 8 and M/2; at most 7 at M=1024, and 6 above.

    The C++ block completes the stream's last symbol with zeros.

file_format: 1

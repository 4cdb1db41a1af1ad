# SPDX-License-Identifier: GPL-3.0-or-later
id: fscss_index_detector
label: FSCSS Index Detector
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
-   id: detector
    label: Detector
    dtype: enum
    default: 'greedy'
    options: ['greedy', 'optimal', 'coherent', 'kmax']
    option_labels: ['Greedy', 'Optimal', 'Coherent', 'K largest']
-   id: h
    label: Channel gain h
    dtype: complex
    default: '1'
    hide: ${ 'none' if detector == 'coherent' else 'all' }
-   id: package
    label: Implementation
    dtype: enum
    default: 'fscss'
    options: ['fscss', 'fscss.reference']
    option_labels: ['C++', 'NumPy prototype']
    hide: ${ 'part' if package == 'fscss' else 'none' }

inputs:
-   label: bins
    dtype: complex
    vlen: ${ size }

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
        ${package}.index_detector(${size}, ${chirps}, '${detector}', ${h})
    callbacks:
    - set_h(${h})

documentation: |-
    Decides which K chirps a vector of bins holds.

    Greedy: the paper's Algorithms 1 to 3; nearly optimal.
    Optimal: the codeword with the largest |sum of Y|.
    Coherent: the codeword with the largest Re(conj(h) sum of Y). A stream tag "h" replaces h from its symbol on.
    K largest: the K strongest bins, which need not be a codeword.

    The NumPy prototypes of the optimal and coherent detectors try every codeword, and refuse more than 4 million.

file_format: 1

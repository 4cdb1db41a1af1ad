# SPDX-License-Identifier: GPL-3.0-or-later
id: fscss_error_counter
label: FSCSS Error Counter
category: '[FSCSS]'
flags: [python]

parameters:
-   id: detectors
    label: Detectors
    dtype: string
    default: 'greedy,optimal'
-   id: add_noise
    label: Add noise for SNRs (dB)
    dtype: raw
    default: '[]'
    hide: ${ 'none' if add_noise else 'part' }
-   id: csv
    label: CSV file
    dtype: file_save
    default: 'air.csv'
-   id: plot
    label: Error rate plot
    dtype: file_save
    default: ''
    hide: ${ 'none' if plot else 'part' }
-   id: diagnosis
    label: Diagnosis plot
    dtype: file_save
    default: ''
    hide: ${ 'none' if diagnosis else 'part' }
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
-   id: max_cfo
    label: Largest carrier offset (Hz)
    category: Advanced
    dtype: raw
    default: 'None'
    hide: ${ 'none' if max_cfo else 'part' }

inputs:
-   domain: stream
    dtype: complex

asserts:
- "${ 'The spreading factor must be from 5 to 12' and (5 <= sf <= 12) }"
- "${ 'The channel must lie within the samples: lower the offset, or raise samp_rate, which is only 32000 in a new flowgraph' and (0 < bandwidth <= sample_rate - 2 * abs(offset)) }"
- "${ 'The detectors must be among greedy, optimal, coherent and kmax, with commas between them' and (all(name.strip() in ('greedy', 'optimal', 'coherent', 'kmax') for name in detectors.split(','))) }"

templates:
    imports: from gnuradio import fscss
    make: |-
        fscss.measure.error_counter(
            detectors=${detectors},
            add_noise=${add_noise},
            csv=${csv},
            plot=${plot},
            diagnosis=${diagnosis},
            sf=${sf},
            bandwidth=${bandwidth},
            sample_rate=${sample_rate},
            offset=${offset},
            invert_chirps=${invert_chirps},
            invert_iq=${invert_iq},
            max_cfo=${max_cfo},
        )

documentation: |-
    Counts the symbol, bit and frame errors of a run from FSCSS Test Source or `fscss measure send`, and measures each point's SNR.

    When the run is over, or else when the flowgraph stops, it writes the files that are named and logs each curve's implementation loss. GRC's Kill button gives it no time for that.

    Detectors: some of greedy, optimal, coherent and kmax, with commas between. All see the same samples.
    Add noise: a list such as range(-12, -5). The highest level is taken down to each of these SNRs.

file_format: 1

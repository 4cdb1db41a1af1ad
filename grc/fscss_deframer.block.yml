# SPDX-License-Identifier: GPL-3.0-or-later
id: fscss_deframer
label: FSCSS Deframer
category: '[FSCSS]'
flags: [python]

parameters:
-   id: payload_hex
    label: payload_hex in metadata
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
    hide: ${ 'none' if payload_hex else 'part' }

inputs:
-   label: bits
    dtype: byte

outputs:
-   domain: message
    id: out
    optional: true

templates:
    imports: from gnuradio import fscss
    make: |-
        fscss.deframer(${payload_hex})
    callbacks:
    - set_payload_hex(${payload_hex})

documentation: |-
    Gives one PDU for each uncoded frame whose CRC holds. It takes the demapped bits, with the "frame" tags of FSCSS Preamble Sync.

    Coded frames are skipped: FSCSS RX decodes those.

    payload_hex repeats the payload in the metadata, as text. GNU Radio never frees a string, so leave it off for a long run.

file_format: 1

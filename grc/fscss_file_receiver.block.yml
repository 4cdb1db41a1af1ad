# SPDX-License-Identifier: GPL-3.0-or-later
id: fscss_file_receiver
label: FSCSS File Receiver
category: '[FSCSS]'
flags: [python]

parameters:
-   id: path
    label: File
    dtype: file_save

inputs:
-   domain: message
    id: in
    optional: true

templates:
    imports: from gnuradio import fscss
    make: |-
        fscss.io.file_receiver(${path})

documentation: |-
    Writes the file that FSCSS File Sender or `fscss send` sent, once it is whole and its checksum holds.

    If the flowgraph ends before that, the missing frames are logged, and what came is kept as FILE.partial.

file_format: 1

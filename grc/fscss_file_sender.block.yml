# SPDX-License-Identifier: GPL-3.0-or-later
id: fscss_file_sender
label: FSCSS File Sender
category: '[FSCSS]'
flags: [python]

parameters:
-   id: path
    label: File
    dtype: file_open
-   id: frame_size
    label: Frame size (bytes)
    dtype: int
    default: '255'
-   id: repeat
    label: Repeat
    dtype: int
    default: '1'
    hide: part
-   id: repair
    label: Repair frames (%)
    dtype: real
    default: '0'
    hide: ${ 'none' if repair else 'part' }

outputs:
-   domain: message
    id: out
    optional: true

asserts:
- "${ 'A frame must have 12 to 1024 bytes' and (12 <= frame_size <= 1024) }"
- "${ 'Send the file at least once' and (repeat >= 1) }"
- "${ 'Repair frames must be from 0% to 10000%' and (0 <= repair <= 10000) }"

templates:
    imports: from gnuradio import fscss
    make: |-
        fscss.io.file_sender(${path}, ${frame_size}, ${repeat}, repair=(${repair}) / 100)

documentation: |-
    Gives a file as numbered PDUs with a whole-file checksum, as `fscss send` does, and then ends.

    Repair frames: so many more in every hundred, each of which stands in for any lost frame.
    Every PDU has the frame size. LoRa frames hold at most 255 bytes.

file_format: 1

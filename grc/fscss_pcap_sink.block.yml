# SPDX-License-Identifier: GPL-3.0-or-later
id: fscss_pcap_sink
label: FSCSS Pcap Sink
category: '[FSCSS]'
flags: [python]

parameters:
-   id: path
    label: File
    dtype: file_save
-   id: freq
    label: Centre frequency (Hz)
    dtype: raw
    default: 'None'
    hide: ${ 'none' if freq else 'part' }

inputs:
-   domain: message
    id: in
    optional: true

asserts:
- "${ 'The centre frequency cannot be negative' and (freq is None or freq >= 0) }"

templates:
    imports: from gnuradio import fscss
    make: |-
        fscss.io.pcap_sink(${path}, ${freq})

documentation: |-
    Writes the PDUs of an RX block for Wireshark, as LoRaTap in a pcap file, flushed for each frame. Damaged frames are left out.

    File: an existing one is moved aside. To watch live, name a pipe from `mkfifo`, and run `wireshark -k -i PIPE`.
    Centre frequency: of the samples, for PDUs that have no freq_hz.

file_format: 1

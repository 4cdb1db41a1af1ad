# SPDX-License-Identifier: GPL-3.0-or-later
id: fscss_packet_decoder
label: FSCSS Packet Decoder
category: '[FSCSS]'
flags: [python]

parameters:
-   id: protocols
    label: Protocol
    dtype: enum
    default: 'None'
    options: ['None', "'meshtastic'", "'meshcore'", "'aprs'", "'lorawan'"]
    option_labels: ['By sync word', 'Meshtastic', 'MeshCore', 'LoRa APRS', 'LoRaWAN']
-   id: key_file
    label: Key file
    dtype: file_open
    default: ''
    hide: ${ 'none' if key_file else 'part' }
-   id: log
    label: Show on console
    dtype: bool
    default: 'True'
    options: ['True', 'False']
    option_labels: ['Yes', 'No']

inputs:
-   domain: message
    id: in
    optional: true

outputs:
-   domain: message
    id: text
    optional: true
-   domain: message
    id: json
    optional: true

templates:
    imports: from gnuradio import fscss
    make: |-
        fscss.protocols.packet_decoder(${protocols}, ${"['@' + %s]" % key_file if key_file() else '[]'}, ${log})

documentation: |-
    Says what the PDUs of an RX block mean, for Meshtastic, MeshCore, LoRa APRS and LoRaWAN. For each frame, "text" gives a PDU with one readable line, and "json" a PDU with the line of `fscss rx --json --decode`. A frame that cannot be decoded is shown as hex.

    Key file: opens your own channels, beside the public ones. Each line is a channel's URL, a MeshCore #hashtag, or [NAME:]KEY in hex or base64. Keys stay in that file, so that a flowgraph can be shared without them.

file_format: 1

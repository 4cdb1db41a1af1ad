# SPDX-License-Identifier: GPL-3.0-or-later
id: fscss_rx
label: FSCSS RX
category: '[FSCSS]'
flags: [python]

parameters:
-   id: sf
    label: Spreading factor
    dtype: raw
    default: '7'
    options: ['5', '6', '7', '8', '9', '10', '11', '12', 'all']
-   id: bandwidth
    label: Bandwidth (Hz)
    dtype: raw
    default: '125e3'
-   id: sample_rate
    label: Sample rate (S/s)
    dtype: real
    default: 'samp_rate'
-   id: offset
    label: Offset (Hz)
    dtype: raw
    default: '0'
    hide: ${ 'part' if str(offset) == '0' else 'none' }
-   id: sync_word
    label: Sync word
    dtype: raw
    default: 'None'
    options: ['None', 'any']
    option_labels: ["The PHY's own", 'any']
    hide: part
-   id: preamble
    label: Preamble (up-chirps)
    dtype: int
    default: '8'
    hide: part
-   id: invert_chirps
    label: Invert chirps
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
-   id: detector
    label: Detector (uncoded)
    dtype: string
    default: 'auto'
    options: ['auto', 'greedy', 'optimal', 'coherent', 'kmax']
    option_labels: ['Auto', 'Greedy', 'Optimal', 'Coherent', 'K largest']
    hide: part
-   id: damaged
    label: Give damaged frames
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
    hide: ${ 'none' if damaged else 'part' }
-   id: phy
    label: PHYs
    category: Band
    dtype: string
    default: 'im'
    options: ['im', 'im,lora']
    option_labels: ['IM', 'IM and LoRa']
    hide: ${ 'part' if phy == 'im' else 'none' }
-   id: channels
    label: Channels
    category: Band
    dtype: raw
    default: '[]'
    hide: part
-   id: center_freq
    label: Centre frequency (Hz)
    category: Band
    dtype: raw
    default: 'None'
    hide: ${ 'none' if center_freq else 'part' }
-   id: max_cfo
    label: Max. carrier offset (Hz)
    category: Band
    dtype: raw
    default: 'None'
    options: ['None']
    option_labels: ['Auto']
    hide: ${ 'none' if max_cfo else 'part' }
-   id: threads
    label: Threads
    category: Band
    dtype: int
    default: '1'
    hide: ${ 'none' if threads > 1 else 'part' }
-   id: excise
    label: Cut out tones and pulses
    category: Advanced
    dtype: bool
    default: 'True'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
    hide: ${ 'part' if excise else 'none' }
-   id: thorough
    label: Thorough
    category: Advanced
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
    hide: ${ 'none' if thorough else 'part' }
-   id: payload_hex
    label: payload_hex in metadata
    category: Advanced
    dtype: bool
    default: 'True'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
    hide: part

inputs:
-   label: in
    dtype: complex

outputs:
-   domain: message
    id: out
    optional: true
-   domain: message
    id: damaged
    optional: true
    hide: ${ not damaged }

asserts:
- ${ sf in ('all', all) if callable(sf) or isinstance(sf, str) else all(5 <= s <= 12 for s in (sf if hasattr(sf, '__iter__') else [sf])) }
- ${ hasattr(bandwidth, '__iter__') or 0 < bandwidth <= sample_rate }
- ${ hasattr(bandwidth, '__iter__') or hasattr(offset, '__iter__') or abs(offset) <= (sample_rate - bandwidth) / 2 }
- ${ sync_word in (None, 'any', any) or 0 <= sync_word <= 255 or sync_word & ~0xF0F0 == 0x0404 }
- ${ 6 <= preamble <= 65535 }
- ${ 1 <= threads <= 256 }
- ${ max_cfo is None or max_cfo >= 0 }

templates:
    imports: from gnuradio import fscss
    make: |-
        fscss.rx(
            sf=${sf},
            bandwidth=${bandwidth},
            sample_rate=${sample_rate},
            offset=${offset},
            sync_word=${sync_word},
            preamble=${preamble},
            invert_chirps=${invert_chirps},
            invert_iq=${invert_iq},
            detector=${detector},
            damaged=${damaged},
            phy=${phy},
            channels=${channels},
            center_freq=${center_freq},
            max_cfo=${max_cfo},
            threads=${threads},
            excise=${excise},
            thorough=${thorough},
            payload_hex=${payload_hex},
        )
    callbacks:
    - set_sf(${sf}, strict=False)
    - set_bandwidth(${bandwidth}, strict=False)
    - set_sample_rate(${sample_rate}, strict=False)
    - set_offset(${offset}, strict=False)
    - set_sync_word(${sync_word}, strict=False)
    - set_preamble(${preamble}, strict=False)
    - set_invert_chirps(${invert_chirps}, strict=False)
    - set_invert_iq(${invert_iq}, strict=False)
    - set_detector(${detector}, strict=False)
    - set_damaged(${damaged}, strict=False)
    - set_phy(${phy}, strict=False)
    - set_channels(${channels}, strict=False)
    - set_center_freq(${center_freq}, strict=False)
    - set_max_cfo(${max_cfo}, strict=False)
    - set_threads(${threads}, strict=False)
    - set_excise(${excise}, strict=False)
    - set_thorough(${thorough}, strict=False)
    - set_payload_hex(${payload_hex}, strict=False)

documentation: |-
    Gives one PDU for each FSCSS-IM frame whose CRC holds. K, code rate and length come from the frame's header. The PHYs' own sync words are 0x6D, and 0x12 for LoRa.

    Sample rate: any rate from the bandwidth up.
    Offset: from the centre of the samples to the channel, to keep clear of a radio's DC spike.
    Invert chirps: what LoRa calls inverted IQ. Invert IQ mirrors the whole band instead, which moves a channel to the opposite offset.
    Spreading factor: one, a list such as [7, 9], or all for 7 to 12.
    Bandwidth and Offset may be lists too, and every combination is heard. Channels lists them one by one instead: [(offset, bandwidth, sf), ...].
    Sync word: a byte, two bytes such as 0x1424, or any.
    Give damaged frames: those whose header held and whose CRC failed leave by the port "damaged".
    Centre frequency: of the samples, for freq_hz. With None, a radio's rx_freq tags give it.
    Max. carrier offset: Auto searches 24% of the bandwidth each way.
    Thorough: lifts the limit on work that keeps the receiver up with a radio.

    Every setting follows a variable or slider, from the next frame on. A bad value is logged, and the old one stays.

    A PDU's metadata has the keys of `fscss rx --json`, such as sf, snr_db, cfo_hz, offset_hz and payload_hex. A radio's rx_time tags add time. GNU Radio never frees a string, so leave payload_hex out to receive millions of frames.

file_format: 1

# SPDX-License-Identifier: GPL-3.0-or-later
id: fscss_tx
label: FSCSS TX
category: '[FSCSS]'
flags: [python]

parameters:
-   id: preset
    label: Preset
    dtype: string
    default: 'balanced'
    options: ['robust', 'balanced', 'fast', 'custom']
    option_labels: ['Robust', 'Balanced', 'Fast', 'Custom']
-   id: chirps
    label: Chirps K
    dtype: int
    default: '2'
    hide: ${ 'none' if preset == 'custom' else 'all' }
-   id: code_rate
    label: Code rate
    dtype: string
    default: '5/6'
    options: ['none', '1/2', '2/3', '3/4', '7/9', '4/5', '5/6', '7/8', '13/14']
    option_labels: ['None', '1/2', '2/3', '3/4', '7/9', '4/5', '5/6', '7/8', '13/14']
    hide: ${ 'none' if preset == 'custom' else 'all' }
-   id: interleave
    label: Interleave
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
    hide: ${ 'none' if interleave else 'part' }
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
-   id: sync_word
    label: Sync word
    dtype: raw
    default: '0x6D'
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
-   id: gap
    label: Gap (s)
    category: Output
    dtype: raw
    default: 'None'
    options: ['None', '0']
    option_labels: ['Auto', '0']
    hide: ${ 'none' if gap else 'part' }
-   id: amplitude
    label: Peak amplitude
    category: Output
    dtype: real
    default: '1'
    hide: part
-   id: envelope
    label: Envelope
    category: Output
    dtype: string
    default: 'linear'
    options: ['linear', 'flat']
    option_labels: ['Linear', 'Flat']
    hide: ${ 'part' if envelope == 'linear' else 'none' }
-   id: burst_tags
    label: Burst tags (USRP)
    category: Output
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
    hide: ${ 'none' if burst_tags else 'part' }
-   id: pad_multiple
    label: Pad to (samples)
    category: Output
    dtype: int
    default: '1'
    hide: ${ 'none' if pad_multiple > 1 else 'part' }

inputs:
-   domain: message
    id: in
    optional: true

outputs:
-   label: out
    dtype: complex

asserts:
- ${ 5 <= sf <= 12 }
- ${ 0 < bandwidth <= sample_rate }
- ${ abs(offset) <= (sample_rate - bandwidth) / 2 }
- ${ 0 <= sync_word <= 255 or sync_word & ~0xF0F0 == 0x0404 }
- ${ 6 <= preamble <= 65535 }
- ${ 1 <= chirps <= (8 if sf <= 9 else 7 if sf == 10 else 6) }
- ${ gap is None or gap >= 0 }
- ${ 0 < amplitude <= 1 }
- ${ pad_multiple >= 1 }
- ${ preset in ('robust', 'balanced', 'fast', 'custom') }

templates:
    imports: from gnuradio import fscss
    make: |-
        fscss.tx(
        % if preset() == 'custom':
            chirps=${chirps},
            code_rate=${code_rate},
        % else:
            preset=${preset},
        % endif
            interleave=${interleave},
            sf=${sf},
            bandwidth=${bandwidth},
            sample_rate=${sample_rate},
            offset=${offset},
            sync_word=${sync_word},
            preamble=${preamble},
            invert_chirps=${invert_chirps},
            invert_iq=${invert_iq},
            gap=${gap},
            amplitude=${amplitude},
            envelope=${envelope},
            burst_tags=${burst_tags},
            pad_multiple=${pad_multiple},
        )
    callbacks:
    - set_preset(${preset}, strict=False)
    - set_chirps(${chirps if preset() == 'custom' else None}, strict=False)
    - set_code_rate(${code_rate if preset() == 'custom' else None}, strict=False)
    - set_interleave(${interleave}, strict=False)
    - set_sf(${sf}, strict=False)
    - set_bandwidth(${bandwidth}, strict=False)
    - set_sample_rate(${sample_rate}, strict=False)
    - set_offset(${offset}, strict=False)
    - set_sync_word(${sync_word}, strict=False)
    - set_preamble(${preamble}, strict=False)
    - set_invert_chirps(${invert_chirps}, strict=False)
    - set_invert_iq(${invert_iq}, strict=False)
    - set_gap(${gap}, strict=False)
    - set_amplitude(${amplitude}, strict=False)
    - set_envelope(${envelope}, strict=False)
    - set_burst_tags(${burst_tags}, strict=False)
    - set_pad_multiple(${pad_multiple}, strict=False)

documentation: |-
    Sends each PDU, byte vector or string of up to 1024 bytes as one FSCSS-IM frame.

    Preset: robust is K=1 at code rate 7/9, balanced K=2 at 5/6, and fast K=4 at 13/14. With the code rate None, a frame has the paper's mapping.
    Envelope: Linear is the paper's waveform. Flat trims its peaks, and reaches further from a radio, whose peak power is limited.
    Sample rate: any rate from the bandwidth up.
    Offset: from the centre of the samples to the channel, to keep clear of a radio's DC spike.
    Invert chirps: what LoRa calls inverted IQ. Invert IQ mirrors the whole band instead, which moves a channel to the opposite offset.
    Gap: silence after each burst. Auto sends frames back to back, and after the last enough silence for a receiver to give it (none with burst tags). Then nothing comes out until a payload does.
    Burst tags: tx_sob and tx_eob, for a USRP sink with no length tag.
    Pad to: when no payload waits, zeros follow up to a multiple of this. A HackRF needs 131072.

    Every setting follows a variable or slider, from the next frame on. A bad value is logged, and the old one stays. These keys of a PDU hold for its frame alone: tx_time (seconds, or UHD's tuple; a USRP also needs burst tags), tx_sf, tx_preset and tx_offset.

    The block ends when the block that feeds it has ended and every burst is out.

file_format: 1

# SPDX-License-Identifier: GPL-3.0-or-later
# Made by tools/generate.py from python/fscss/_settings and tools/grc_blocks.py.
id: fscss_tx
label: FSCSS TX
category: '[FSCSS]'
flags: [python]
parameters:
- id: preset
  label: Preset
  dtype: string
  default: balanced
  options: [robust, balanced, fast, custom]
  option_labels: [Robust, Balanced, Fast, Custom]
  hide: none
- id: chirps
  label: Chirps K
  dtype: int
  default: '2'
  hide: "${ 'all' if not (preset == 'custom') else 'none' }"
- id: code_rate
  label: Code rate
  dtype: string
  default: 5/6
  options: [none, 1/2, 2/3, 3/4, 7/9, 4/5, 5/6, 7/8, 13/14]
  option_labels: [None, 1/2, 2/3, 3/4, 7/9, 4/5, 5/6, 7/8, 13/14]
  hide: "${ 'all' if not (preset == 'custom') else 'none' }"
- id: interleave
  label: Interleave
  dtype: bool
  default: 'False'
  options: ['False', 'True']
  option_labels: ['No', 'Yes']
  hide: "${ 'part' if str(interleave) == 'False' else 'none' }"
- id: sf
  label: Spreading factor
  dtype: int
  default: '7'
  hide: none
- id: bandwidth
  label: Bandwidth (Hz)
  dtype: real
  default: 125e3
  hide: none
- id: sample_rate
  label: Sample rate (S/s)
  dtype: real
  default: samp_rate
  hide: none
- id: offset
  label: Offset (Hz)
  dtype: real
  default: '0'
  hide: "${ 'part' if str(offset) == '0' else 'none' }"
- id: sync_word
  label: Sync word
  dtype: raw
  default: '0x6D'
  hide: "${ 'part' if str(sync_word) == '109' else 'none' }"
- id: preamble
  label: Preamble (up-chirps)
  dtype: int
  default: '8'
  hide: "${ 'part' if str(preamble) == '8' else 'none' }"
- id: invert_chirps
  label: Invert chirps
  dtype: bool
  default: 'False'
  options: ['False', 'True']
  option_labels: ['No', 'Yes']
  hide: "${ 'part' if str(invert_chirps) == 'False' else 'none' }"
- id: invert_iq
  label: Invert IQ (whole band)
  category: Advanced
  dtype: bool
  default: 'False'
  options: ['False', 'True']
  option_labels: ['No', 'Yes']
  hide: "${ 'part' if str(invert_iq) == 'False' else 'none' }"
- id: amplitude
  label: Peak amplitude
  category: Output
  dtype: real
  default: '1'
  hide: "${ 'part' if str(amplitude) == '1' else 'none' }"
- id: envelope
  label: Envelope
  category: Output
  dtype: string
  default: linear
  options: [linear, flat]
  option_labels: [Linear, Flat]
  hide: "${ 'part' if str(envelope) == 'linear' else 'none' }"
- id: gap
  label: Gap (s)
  category: Output
  dtype: raw
  default: None
  options: [None, '0']
  option_labels: [Auto, '0']
  hide: "${ 'part' if str(gap) == 'None' else 'none' }"
- id: burst_tags
  label: Burst tags (USRP)
  category: Output
  dtype: bool
  default: 'False'
  options: ['False', 'True']
  option_labels: ['No', 'Yes']
  hide: "${ 'part' if str(burst_tags) == 'False' else 'none' }"
- id: pad_multiple
  label: Pad to (samples)
  category: Output
  dtype: int
  default: '1'
  hide: "${ 'part' if str(pad_multiple) == '1' else 'none' }"
- id: duty_cycle
  label: Duty cycle (%)
  category: Output
  dtype: real
  default: '100'
  hide: "${ 'part' if str(duty_cycle) == '100' else 'none' }"
inputs:
- domain: message
  id: in
  optional: true
outputs:
- label: out
  dtype: complex
asserts:
- "${ 'Choose one of the presets' and (preset in ('robust', 'balanced', 'fast', 'custom')) }"
- "${ 'K must be from 1 to 8; at most 7 at SF10, and 6 above' and (not (preset == 'custom') or chirps is None or 1 <= chirps <= (8 if sf <= 9 else 7 if sf == 10 else 6)) }"
- "${ 'The spreading factor must be from 5 to 12' and (5 <= sf <= 12) }"
- "${ 'The bandwidth must be at least 1 Hz' and (bandwidth >= 1) }"
- "${ 'The sample rate must be at least the bandwidth: raise samp_rate, which is only 32000 in a new flowgraph' and (bandwidth <= sample_rate) }"
- "${ 'The channel must lie within the samples: lower the offset, or raise the sample rate' and (bandwidth > sample_rate or abs(offset) <= (sample_rate - bandwidth) / 2) }"
- "${ 'The sync word must be a byte, or two bytes such as 0x1424' and (sync_word is None or 0 <= sync_word <= 255 or sync_word & ~0xF0F0 == 0x0404) }"
- "${ 'The preamble must have 6 to 65535 up-chirps' and (6 <= preamble <= 65535) }"
- "${ 'The amplitude must be above 0 and at most 1' and (0 < amplitude <= 1) }"
- "${ 'The gap cannot be negative' and (gap is None or gap >= 0) }"
- "${ 'Pad to a multiple of at least 1 sample' and (pad_multiple >= 1) }"
- "${ 'The duty cycle must be above 0% and at most 100%' and (0 < duty_cycle <= 100) }"
templates:
  imports: from gnuradio import fscss
  make: |-
    fscss.tx(
        interleave=${interleave},
        sf=${sf},
        bandwidth=${bandwidth},
        sample_rate=${sample_rate},
        offset=${offset},
        sync_word=${sync_word},
        preamble=${preamble},
        invert_chirps=${invert_chirps},
        invert_iq=${invert_iq},
        amplitude=${amplitude},
        envelope=${envelope},
        gap=${gap},
        burst_tags=${burst_tags},
        pad_multiple=${pad_multiple},
        duty_cycle=(${duty_cycle}) / 100,
    % if preset() != 'custom':
        preset=${preset},
    % endif
    % if preset() == 'custom':
        chirps=${chirps},
        code_rate=${code_rate},
    % endif
    )
  callbacks:
  - "${'set_preset(%s, strict=False)' % preset if preset() != 'custom' else ''}"
  - "set_chirps(${chirps if preset() == 'custom' else None}, strict=False)"
  - "set_code_rate(${code_rate if preset() == 'custom' else None}, strict=False)"
  - set_interleave(${interleave}, strict=False)
  - set_sf(${sf}, strict=False)
  - set_bandwidth(${bandwidth}, strict=False)
  - set_sample_rate(${sample_rate}, strict=False)
  - set_offset(${offset}, strict=False)
  - set_sync_word(${sync_word}, strict=False)
  - set_preamble(${preamble}, strict=False)
  - set_invert_chirps(${invert_chirps}, strict=False)
  - set_invert_iq(${invert_iq}, strict=False)
  - set_amplitude(${amplitude}, strict=False)
  - set_envelope(${envelope}, strict=False)
  - set_gap(${gap}, strict=False)
  - set_burst_tags(${burst_tags}, strict=False)
  - set_pad_multiple(${pad_multiple}, strict=False)
  - set_duty_cycle((${duty_cycle}) / 100, strict=False)
documentation: |-
  Sends each PDU, byte vector or string of up to 1024 bytes as one FSCSS-IM frame.

  Preset: The chirps and the code rate: 1 and 7/9 for robust, 2 and 5/6 for balanced, and 4 and 13/14 for fast. The header carries both, so a receiver needs neither.
  Chirps K: The chirps in a symbol, 1 to 8; at most 7 at SF10, and 6 above.
  Code rate: For IM, 1/2, 2/3, 3/4, 7/9, 4/5, 5/6, 7/8, 13/14, or none for the paper's uncoded mapping. For LoRa, 4/5 to 4/8. A receiver needs it only for an implicit header.
  Interleave: Send version 2 of the IM frame, whose payload is interleaved against fades. Choose it unless a receiver is older than 1.2.0. Later ones take both versions without being told.
  Spreading factor: The spreading factor, 5 to 12.
  Bandwidth: The bandwidth, which is also the chip rate.
  Sample rate: The sample rate: anything from the bandwidth to 10,000 times it.
  Offset: The channel's offset from the centre of the samples. It keeps the channel clear of a radio's DC spike.
  Sync word: A byte, or an SX126x's two such as 0x1424.
  Preamble: The number of up-chirps, 6 or more. A receiver finds frames with any number, but may misplace their start by whole symbols unless it is told.
  Invert chirps: Mirror the channel about its own centre, as LoRaWAN downlinks do. This is what LoRa calls inverted IQ.
  Invert IQ: Mirror the whole spectrum, as swapped I and Q do. The channel then lies at the opposite offset.
  Peak amplitude: The largest magnitude of a sample, up to 1.
  Envelope: Linear is the paper's waveform. Flat trims its peaks, for more range from a peak-limited amplifier.
  Gap: Seconds of silence after each burst. By default frames follow each other at once, and the last is followed by enough silence for a receiver to give it, or by none with burst tags.
  Burst tags: Mark each burst with tx_sob and tx_eob, for a USRP sink with no length tag.
  Pad to: When no payload waits, add zeros up to a multiple of this many samples. A HackRF sends only whole transfers of 131072.
  Duty cycle: The largest share of the time, and of any hour, that frames may take. Each burst is followed by the silence that this needs. GRC takes a percentage, and Python a share: 0.01 is 1%.

  Every setting follows a variable or slider, from the next frame on. A bad value is logged, and the old one stays. These keys of a PDU hold for its frame alone: tx_time (seconds, or UHD's tuple; a USRP also needs burst tags), tx_sf, tx_preset, tx_interleave and tx_offset.

  Nothing comes out while no payload waits. The block ends when the block that feeds it has ended and every burst is out.
file_format: 1

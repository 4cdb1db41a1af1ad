# SPDX-License-Identifier: GPL-3.0-or-later
# Made by tools/generate.py from python/fscss/_settings and tools/grc_blocks.py.
id: fscss_preamble_sync
label: FSCSS Preamble Sync
category: '[FSCSS]'
flags: [python]
parameters:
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
inputs:
- label: in
  dtype: complex
outputs:
- label: chips
  dtype: complex
asserts:
- "${ 'The spreading factor must be from 5 to 12' and (5 <= sf <= 12) }"
- "${ 'The bandwidth must be at least 1 Hz' and (bandwidth >= 1) }"
- "${ 'The sample rate must be at least the bandwidth: raise samp_rate, which is only 32000 in a new flowgraph' and (bandwidth <= sample_rate) }"
- "${ 'The channel must lie within the samples: lower the offset, or raise the sample rate' and (bandwidth > sample_rate or abs(offset) <= (sample_rate - bandwidth) / 2) }"
- "${ 'The sync word must be a byte, or two bytes such as 0x1424' and (sync_word is None or sync_word in ('any', any) or 0 <= sync_word <= 255 or sync_word & ~0xF0F0 == 0x0404) }"
- "${ 'The preamble must have 6 to 65535 up-chirps' and (6 <= preamble <= 65535) }"
templates:
  imports: from gnuradio import fscss
  make: |-
    fscss.preamble_sync(
        sf=${sf},
        bandwidth=${bandwidth},
        sample_rate=${sample_rate},
        offset=${offset},
        sync_word=${sync_word},
        preamble=${preamble},
        invert_chirps=${invert_chirps},
        invert_iq=${invert_iq},
    )
  callbacks:
  - set_bandwidth(${bandwidth}, strict=False)
  - set_sample_rate(${sample_rate}, strict=False)
  - set_offset(${offset}, strict=False)
  - set_sync_word(${sync_word}, strict=False)
  - set_preamble(${preamble}, strict=False)
  - set_invert_chirps(${invert_chirps}, strict=False)
  - set_invert_iq(${invert_iq}, strict=False)
documentation: |-
  Finds FSCSS-IM frames and reads their headers. Gives the payload's symbols at one sample a chip, corrected in time, frequency, phase and level, so that the channel gain h is 1.

  A tag "frame" on a frame's first chip holds its metadata. For frames sent with the code rate None, chain Dechirp + FFT, Index Detector, Index Sets to Bits and Deframer, with M = 2^SF and the sender's K.

  Spreading factor: The spreading factor, 5 to 12.
  Bandwidth: The bandwidth, which is also the chip rate.
  Sample rate: The sample rate: anything from the bandwidth to 10,000 times it.
  Offset: The channel's offset from the centre of the samples. It keeps the channel clear of a radio's DC spike.
  Sync word: A byte, or an SX126x's two such as 0x1424.
  Preamble: The number of up-chirps, 6 or more. A receiver finds frames with any number, but may misplace their start by whole symbols unless it is told.
  Invert chirps: Mirror the channel about its own centre, as LoRaWAN downlinks do. This is what LoRa calls inverted IQ.
  Invert IQ: Mirror the whole spectrum, as swapped I and Q do. The channel then lies at the opposite offset.

  The settings follow variables and sliders, but for the spreading factor: the blocks that follow cannot change their M.
file_format: 1

# SPDX-License-Identifier: GPL-3.0-or-later
# Made by tools/generate.py from python/fscss/_settings and tools/grc_blocks.py.
id: fscss_rx
label: FSCSS RX
category: '[FSCSS]'
flags: [python]
parameters:
- id: sf
  label: Spreading factor
  dtype: raw
  default: '7'
  options: ['5', '6', '7', '8', '9', '10', '11', '12', all]
  option_labels: ['5', '6', '7', '8', '9', '10', '11', '12', all]
  hide: none
- id: bandwidth
  label: Bandwidth (Hz)
  dtype: raw
  default: 125e3
  hide: none
- id: sample_rate
  label: Sample rate (S/s)
  dtype: real
  default: samp_rate
  hide: none
- id: offset
  label: Offset (Hz)
  dtype: raw
  default: '0'
  hide: "${ 'part' if str(offset) == '0' else 'none' }"
- id: sync_word
  label: Sync word
  dtype: raw
  default: None
  options: [None, any]
  option_labels: ["The PHY's own", any]
  hide: "${ 'part' if str(sync_word) == 'None' else 'none' }"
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
- id: detector
  label: Detector (uncoded)
  dtype: string
  default: auto
  options: [auto, greedy, optimal, coherent, kmax]
  option_labels: [Auto, Greedy, Optimal, Coherent, K largest]
  hide: "${ 'part' if str(detector) == 'auto' else 'none' }"
- id: damaged
  label: Give damaged frames
  dtype: bool
  default: 'False'
  options: ['False', 'True']
  option_labels: ['No', 'Yes']
  hide: "${ 'part' if str(damaged) == 'False' else 'none' }"
- id: center_freq
  label: Centre frequency (Hz)
  dtype: raw
  default: None
  hide: "${ 'part' if str(center_freq) == 'None' else 'none' }"
- id: invert_iq
  label: Invert IQ (whole band)
  category: Advanced
  dtype: bool
  default: 'False'
  options: ['False', 'True']
  option_labels: ['No', 'Yes']
  hide: "${ 'part' if str(invert_iq) == 'False' else 'none' }"
- id: thorough
  label: Thorough
  category: Advanced
  dtype: bool
  default: 'False'
  options: ['False', 'True']
  option_labels: ['No', 'Yes']
  hide: "${ 'part' if str(thorough) == 'False' else 'none' }"
- id: excise
  label: Cut out tones and pulses
  category: Advanced
  dtype: bool
  default: 'True'
  options: ['False', 'True']
  option_labels: ['No', 'Yes']
  hide: "${ 'part' if str(excise) == 'True' else 'none' }"
- id: effort
  label: Effort
  category: Advanced
  dtype: string
  default: fixed
  options: [fixed, auto]
  option_labels: [Fixed, Auto]
  hide: "${ 'part' if str(effort) == 'fixed' else 'none' }"
- id: payload_hex
  label: payload_hex in metadata
  category: Advanced
  dtype: bool
  default: 'False'
  options: ['False', 'True']
  option_labels: ['No', 'Yes']
  hide: "${ 'part' if str(payload_hex) == 'False' else 'none' }"
- id: phy
  label: PHYs
  category: Band
  dtype: string
  default: im
  options: [im, 'im,lora']
  option_labels: [IM, IM and LoRa]
  hide: "${ 'part' if str(phy) == 'im' else 'none' }"
- id: channels
  label: Channels
  category: Band
  dtype: raw
  default: '[]'
  hide: "${ 'part' if str(channels) == '[]' else 'none' }"
- id: threads
  label: Threads
  category: Band
  dtype: int
  default: '1'
  hide: "${ 'part' if str(threads) == '1' else 'none' }"
- id: max_cfo
  label: Max. carrier offset (Hz)
  category: Band
  dtype: raw
  default: None
  options: [None]
  option_labels: [Auto]
  hide: "${ 'part' if str(max_cfo) == 'None' else 'none' }"
inputs:
- label: in
  dtype: complex
outputs:
- domain: message
  id: out
  optional: true
- domain: message
  id: damaged
  optional: true
  hide: ${ not damaged }
asserts:
- "${ 'The spreading factor must be from 5 to 12, a list, or all' and (sf in ('all', all) if callable(sf) or isinstance(sf, str) else all(5 <= s <= 12 for s in (sf if hasattr(sf, '__iter__') else [sf]))) }"
- "${ 'The bandwidth must be at least 1 Hz' and (hasattr(bandwidth, '__iter__') or bandwidth >= 1) }"
- "${ 'The sample rate must be at least the bandwidth: raise samp_rate, which is only 32000 in a new flowgraph' and (hasattr(bandwidth, '__iter__') or bandwidth <= sample_rate) }"
- "${ 'The channel must lie within the samples: lower the offset, or raise the sample rate' and (hasattr(bandwidth, '__iter__') or hasattr(offset, '__iter__') or bandwidth > sample_rate or abs(offset) <= (sample_rate - bandwidth) / 2) }"
- "${ 'The sync word must be a byte, or two bytes such as 0x1424' and (sync_word is None or sync_word in ('any', any) or 0 <= sync_word <= 255 or sync_word & ~0xF0F0 == 0x0404) }"
- "${ 'The preamble must have 6 to 65535 up-chirps' and (6 <= preamble <= 65535) }"
- "${ 'There must be 1 to 256 threads' and (1 <= threads <= 256) }"
- "${ 'The largest carrier offset cannot be negative' and (max_cfo is None or max_cfo >= 0) }"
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
        detector=${detector},
        damaged=${damaged},
        center_freq=${center_freq},
        invert_iq=${invert_iq},
        thorough=${thorough},
        excise=${excise},
        effort=${effort},
        payload_hex=${payload_hex},
        phy=${phy},
        channels=${channels},
        threads=${threads},
        max_cfo=${max_cfo},
    )
  callbacks:
  - set_sf(${sf}, strict=False)
  - set_bandwidth(${bandwidth}, strict=False)
  - set_sample_rate(${sample_rate}, strict=False)
  - set_offset(${offset}, strict=False)
  - set_sync_word(${sync_word}, strict=False)
  - set_preamble(${preamble}, strict=False)
  - set_invert_chirps(${invert_chirps}, strict=False)
  - set_detector(${detector}, strict=False)
  - set_damaged(${damaged}, strict=False)
  - set_center_freq(${center_freq}, strict=False)
  - set_invert_iq(${invert_iq}, strict=False)
  - set_thorough(${thorough}, strict=False)
  - set_excise(${excise}, strict=False)
  - set_effort(${effort}, strict=False)
  - set_payload_hex(${payload_hex}, strict=False)
  - set_phy(${phy}, strict=False)
  - set_channels(${channels}, strict=False)
  - set_threads(${threads}, strict=False)
  - set_max_cfo(${max_cfo}, strict=False)
documentation: |-
  Gives one PDU for each FSCSS-IM frame whose CRC holds. K, code rate and length come from the frame's header. The PHYs' own sync words are 0x6D, and 0x12 for LoRa.

  Spreading factor: The spreading factor, 5 to 12. A receiver also takes a list, or all for 7 to 12.
  Bandwidth: The bandwidth, which is also the chip rate. A receiver also takes a list.
  Sample rate: The sample rate: anything from the bandwidth to 10,000 times it.
  Offset: The channel's offset from the centre of the samples. A receiver also takes a list. It keeps the channel clear of a radio's DC spike.
  Sync word: A byte, or an SX126x's two such as 0x1424. A receiver also takes any.
  Preamble: The number of up-chirps, 6 or more. A receiver finds frames with any number, but may misplace their start by whole symbols unless it is told.
  Invert chirps: Mirror the channel about its own centre, as LoRaWAN downlinks do. This is what LoRa calls inverted IQ.
  Detector: How uncoded frames are read. Auto uses all of the receiver's methods, and each of the others applies only that rule from the paper. Auto takes the optimal rule, and reads a failed frame again with the RAKE demodulator.
  Give damaged frames: Also deliver frames that have a valid header but fail their CRC.
  Centre frequency: The frequency at the centre of the samples, which gives frames their freq_hz. Without it, a block follows a radio's rx_freq tags.
  Invert IQ: Mirror the whole spectrum, as swapped I and Q do. The channel then lies at the opposite offset.
  Thorough: Remove the limit on the work for hard frames. It is for recordings, since a radio would overflow. Without it, the statistics count the tries that were skipped.
  Cut out tones and pulses: Blank pulses, and cut tones and other narrow signals out of the samples.
  Effort: How much work goes into hard frames: a fixed amount, the same on every machine, or with auto as much as this one can do without falling behind a radio or a pipe. In a flowgraph, choose auto behind a radio and fixed behind a file.
  payload_hex in metadata: Repeat the payload in a PDU's metadata, as text. GNU Radio never frees a string, so a long run must turn this off, as GRC does by default.
  PHYs: FSCSS-IM frames, or LoRa's. A receiver also takes im,lora for both.
  Channels: A list of channels, in place of the offset: [(offset, bandwidth, sf), ...].
  Threads: The number of threads that share the channels. The frames do not depend on it.
  Max. carrier offset: The largest carrier offset to search, up to 20 bandwidths.

  Every setting follows a variable or slider, from the next frame on. A bad value is logged, and the old one stays.

  A PDU's metadata has the keys of `fscss rx --json`, such as sf, snr_db, cfo_hz and offset_hz. A radio's rx_time tags add time. Damaged frames leave by their own port. If preambles come and no frames do, the log says why.
file_format: 1

# SPDX-License-Identifier: GPL-3.0-or-later
# Made by tools/generate.py from python/fscss/_settings and tools/grc_blocks.py.
id: fscss_lora_rx
label: FSCSS LoRa RX
category: '[FSCSS]'
flags: [python]
parameters:
- id: plan
  label: Band plan
  dtype: string
  default: ''
  options: ['', eu868, us915, us915-2, meshtastic-eu868, meshtastic-us, meshcore-eu, meshcore-us, aprs-eu, 'eu868,eu868-down', au915-2, as923]
  option_labels: [None, eu868, us915, us915-2, meshtastic-eu868, meshtastic-us, meshcore-eu, meshcore-us, aprs-eu, 'eu868,eu868-down', au915-2, as923]
  hide: "${ 'part' if str(plan) == '' else 'none' }"
- id: sf
  label: Spreading factor
  dtype: raw
  default: '7'
  options: ['5', '6', '7', '8', '9', '10', '11', '12', all]
  option_labels: ['5', '6', '7', '8', '9', '10', '11', '12', all]
  hide: "${ 'all' if not (not plan) else 'none' }"
- id: bandwidth
  label: Bandwidth (Hz)
  dtype: raw
  default: 125e3
  hide: "${ 'all' if not (not plan) else 'none' }"
- id: sample_rate
  label: Sample rate (S/s)
  dtype: real
  default: samp_rate
  hide: none
- id: offset
  label: Offset (Hz)
  dtype: raw
  default: '0'
  hide: "${ 'all' if not (not plan) else 'part' if str(offset) == '0' else 'none' }"
- id: sync_word
  label: Sync word
  dtype: raw
  default: None
  options: [None, '0x12', '0x34', '0x2B', any]
  option_labels: ["The PHY's own", 0x12 (private), 0x34 (LoRaWAN), 0x2B (Meshtastic), any]
  hide: "${ 'all' if not (not plan) else 'part' if str(sync_word) == 'None' else 'none' }"
- id: preamble
  label: Preamble (up-chirps)
  dtype: int
  default: '8'
  hide: "${ 'all' if not (not plan) else 'part' if str(preamble) == '8' else 'none' }"
- id: ldro
  label: Low data rate opt.
  dtype: string
  default: auto
  options: [auto, 'on', 'off']
  option_labels: [Auto, 'On', 'Off']
  hide: "${ 'part' if str(ldro) == 'auto' else 'none' }"
- id: invert_chirps
  label: Invert chirps
  dtype: bool
  default: 'False'
  options: ['False', 'True']
  option_labels: ['No', 'Yes']
  hide: "${ 'part' if str(invert_chirps) == 'False' else 'none' }"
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
  hide: "${ 'none' if plan or center_freq else 'part' }"
- id: implicit_header
  label: Implicit header
  dtype: bool
  default: 'False'
  options: ['False', 'True']
  option_labels: ['No', 'Yes']
  hide: "${ 'part' if str(implicit_header) == 'False' else 'none' }"
- id: code_rate
  label: Code rate
  dtype: string
  default: 4/5
  options: [4/5, 4/6, 4/7, 4/8]
  option_labels: [4/5, 4/6, 4/7, 4/8]
  hide: "${ 'none' if implicit_header else 'all' }"
- id: crc
  label: CRC
  dtype: bool
  default: 'True'
  options: ['False', 'True']
  option_labels: ['No', 'Yes']
  hide: "${ 'none' if implicit_header else 'all' }"
- id: payload_length
  label: Payload (bytes)
  dtype: int
  default: '32'
  hide: "${ 'none' if implicit_header else 'all' }"
- id: invert_iq
  label: Invert IQ (whole band)
  category: Advanced
  dtype: bool
  default: 'False'
  options: ['False', 'True']
  option_labels: ['No', 'Yes']
  hide: "${ 'part' if str(invert_iq) == 'False' else 'none' }"
- id: sync_symbols
  label: Sync symbols
  category: Advanced
  dtype: raw
  default: None
  hide: "${ 'part' if str(sync_symbols) == 'None' else 'none' }"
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
  default: lora
  options: [lora, 'im,lora']
  option_labels: [LoRa, IM and LoRa]
  hide: "${ 'all' if not (not plan) else 'part' if str(phy) == 'lora' else 'none' }"
- id: channels
  label: Channels
  category: Band
  dtype: raw
  default: '[]'
  hide: "${ 'all' if not (not plan) else 'part' if str(channels) == '[]' else 'none' }"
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
- "${ 'A band plan needs the centre frequency: give the one that the radio is tuned to' and (not plan or center_freq is not None) }"
- "${ 'The plan must be one that `fscss plans` lists, and its channels must lie within the samples: move the centre frequency, or raise the sample rate' and (not plan or center_freq is None or 'fscss' not in globals() or fscss.RxSettings(sample_rate=sample_rate, **fscss.plan(plan).keywords(center_freq))) }"
- "${ 'The spreading factor must be from 5 to 12, a list, or all' and (not (not plan) or sf in ('all', all) if callable(sf) or isinstance(sf, str) else all(5 <= s <= 12 for s in (sf if hasattr(sf, '__iter__') else [sf]))) }"
- "${ 'The bandwidth must be at least 1 Hz' and (not (not plan) or hasattr(bandwidth, '__iter__') or bandwidth >= 1) }"
- "${ 'The sample rate must be at least the bandwidth: raise samp_rate, which is only 32000 in a new flowgraph' and (hasattr(bandwidth, '__iter__') or plan or bandwidth <= sample_rate) }"
- "${ 'The channel must lie within the samples: lower the offset, or raise the sample rate' and (not (not plan) or hasattr(bandwidth, '__iter__') or hasattr(offset, '__iter__') or bandwidth > sample_rate or abs(offset) <= (sample_rate - bandwidth) / 2) }"
- "${ 'The sync word must be a byte, or two bytes such as 0x1424' and (not (not plan) or sync_word is None or sync_word in ('any', any) or 0 <= sync_word <= 255 or sync_word & ~0xF0F0 == 0x0404) }"
- "${ 'The preamble must have 6 to 65535 up-chirps' and (not (not plan) or 6 <= preamble <= 65535) }"
- "${ 'The payload must have 0 to 255 bytes' and (payload_length is None or 0 <= payload_length <= 255) }"
- "${ 'Give two sync symbols, such as (8, 16)' and (sync_symbols is None or len(sync_symbols) == 2) }"
- "${ 'There must be 1 to 256 threads' and (1 <= threads <= 256) }"
- "${ 'The largest carrier offset cannot be negative' and (max_cfo is None or max_cfo >= 0) }"
templates:
  imports: from gnuradio import fscss
  make: |-
    fscss.rx(
        sample_rate=${sample_rate},
        ldro=${ldro},
        invert_chirps=${invert_chirps},
        damaged=${damaged},
        implicit_header=${implicit_header},
        code_rate=${code_rate},
        crc=${crc},
        payload_length=${payload_length} if ${implicit_header} else None,
        invert_iq=${invert_iq},
        sync_symbols=${sync_symbols},
        thorough=${thorough},
        excise=${excise},
        effort=${effort},
        payload_hex=${payload_hex},
        threads=${threads},
        max_cfo=${'fscss.plan(%s).max_cfo if (%s) == None else %s' % (plan, max_cfo, max_cfo) if plan() else max_cfo},
    % if not plan():
        sf=${sf},
        bandwidth=${bandwidth},
        offset=${offset},
        sync_word=${sync_word},
        preamble=${preamble},
        center_freq=${center_freq},
        phy=${phy},
        channels=${channels},
    % endif
    % if plan():
        **fscss.plan(${plan}).keywords(${center_freq}),
    % endif
    )
  callbacks:
  - "${'configure(strict=False, **fscss.plan(%s).keywords(%s))' % (plan, center_freq) if plan() else ''}"
  - "${'set_sf(%s, strict=False)' % sf if not plan() else ''}"
  - "${'set_bandwidth(%s, strict=False)' % bandwidth if not plan() else ''}"
  - set_sample_rate(${sample_rate}, strict=False)
  - "${'set_offset(%s, strict=False)' % offset if not plan() else ''}"
  - "${'set_sync_word(%s, strict=False)' % sync_word if not plan() else ''}"
  - "${'set_preamble(%s, strict=False)' % preamble if not plan() else ''}"
  - set_ldro(${ldro}, strict=False)
  - set_invert_chirps(${invert_chirps}, strict=False)
  - set_damaged(${damaged}, strict=False)
  - "${'set_center_freq(%s, strict=False)' % center_freq if not plan() else ''}"
  - "configure(strict=False, **{'implicit_header': ${implicit_header}, 'payload_length': ${payload_length} if ${implicit_header} else None})"
  - set_code_rate(${code_rate}, strict=False)
  - set_crc(${crc}, strict=False)
  - set_invert_iq(${invert_iq}, strict=False)
  - set_sync_symbols(${sync_symbols}, strict=False)
  - set_thorough(${thorough}, strict=False)
  - set_excise(${excise}, strict=False)
  - set_effort(${effort}, strict=False)
  - set_payload_hex(${payload_hex}, strict=False)
  - "${'set_phy(%s, strict=False)' % phy if not plan() else ''}"
  - "${'set_channels(%s, strict=False)' % channels if not plan() else ''}"
  - set_threads(${threads}, strict=False)
  - "set_max_cfo(${'fscss.plan(%s).max_cfo if (%s) == None else %s' % (plan, max_cfo, max_cfo) if plan() else max_cfo}, strict=False)"
documentation: |-
  Gives one PDU for each LoRa frame, decoded with soft decisions. A frame without a CRC has checked = False. SF5 and SF6 are framed as on SX126x chips.

  Band plan: A name that `fscss plans` lists, or several with commas between them. It sets the channels, sync word and preamble, and needs the centre frequency. With it, a carrier offset of Auto searches 40 ppm of the frequency.
  Spreading factor: The spreading factor, 5 to 12. A receiver also takes a list, or all for 7 to 12.
  Bandwidth: The bandwidth, which is also the chip rate. A receiver also takes a list.
  Sample rate: The sample rate: anything from the bandwidth to 10,000 times it.
  Offset: The channel's offset from the centre of the samples. A receiver also takes a list. It keeps the channel clear of a radio's DC spike.
  Sync word: A byte, or an SX126x's two such as 0x1424. A receiver also takes any.
  Preamble: The number of up-chirps, 6 or more. A receiver finds frames with any number, but may misplace their start by whole symbols unless it is told.
  Low data rate opt.: Low-data-rate optimisation; auto turns it on for symbols over 16 ms. Both ends must agree.
  Invert chirps: Mirror the channel about its own centre, as LoRaWAN downlinks do. This is what LoRa calls inverted IQ.
  Give damaged frames: Also deliver frames that have a valid header but fail their CRC.
  Centre frequency: The frequency at the centre of the samples, which gives frames their freq_hz. Without it, a block follows a radio's rx_freq tags.
  Implicit header: Frames have no header. The receiver must then be told their length, their code rate and whether they have a CRC.
  Code rate: For IM, 1/2, 2/3, 3/4, 7/9, 4/5, 5/6, 7/8, 13/14, or none for the paper's uncoded mapping. For LoRa, 4/5 to 4/8. A receiver needs it only for an implicit header.
  CRC: The payload has a CRC. Frames without one are received as unchecked, if they are more likely right than wrong.
  Payload: The length of frames with an implicit header, in bytes.
  Invert IQ: Mirror the whole spectrum, as swapped I and Q do. The channel then lies at the opposite offset.
  Sync symbols: The shifts of the two sync symbols, in place of a sync word.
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

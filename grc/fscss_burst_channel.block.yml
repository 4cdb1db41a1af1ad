# SPDX-License-Identifier: GPL-3.0-or-later
id: fscss_burst_channel
label: FSCSS Burst Channel
category: '[FSCSS]'
flags: [python]

parameters:
-   id: kind
    label: Channel
    dtype: string
    default: 'white'
    options: ['white', 'fading', 'echo', 'hills', 'tone', 'fsk', 'pulses', 'warm-up', 'far-echo',
        'bursts']
    option_labels: ['White noise', 'Fading', 'Echo', 'Hills', 'Tone', 'FSK', 'Pulses', 'Warm-up',
        'Far echo', 'Wide FSK bursts']
-   id: snr_db
    label: SNR (dB)
    dtype: real
    default: '0'
-   id: bandwidth
    label: Bandwidth (Hz)
    dtype: real
    default: '125e3'
-   id: sample_rate
    label: Sample rate (S/s)
    dtype: real
    default: 'samp_rate'
-   id: ppm
    label: Crystal error (ppm)
    dtype: real
    default: '20'
    hide: part
-   id: tail_chips
    label: Noise after (chips)
    dtype: real
    default: '4608'
    hide: part
-   id: seed
    label: Seed
    dtype: int
    default: '0'
    hide: part

inputs:
-   label: in
    dtype: complex

outputs:
-   label: out
    dtype: complex

asserts:
- "${ 'The SNR must be from -150 to 150 dB' and (abs(snr_db) <= 150) }"
- "${ 'The sample rate must be at least the bandwidth: raise samp_rate, which is only 32000 in a new flowgraph' and (0 < bandwidth <= sample_rate) }"
- "${ 'The crystal error must be from 0 to 1000 ppm' and (0 <= ppm <= 1000) }"
- "${ 'The noise after a burst cannot be negative' and (tail_chips >= 0) }"
- "${ 'The seed cannot be negative' and (seed >= 0) }"

templates:
    imports: from gnuradio import fscss
    make: |-
        fscss.sim.burst_channel(
            fscss.sim.LinkChannel.named(
                ${kind},
                ${snr_db},
                bandwidth=${bandwidth},
                sample_rate=${sample_rate},
                ppm=${ppm},
                lead_chips=(256, 257),
                tail_chips=${tail_chips},
            ),
            ${seed},
        )
    callbacks:
    - |-
        set_channel(fscss.sim.LinkChannel.named(${kind}, ${snr_db}, **{'bandwidth': ${bandwidth}, 'sample_rate': ${sample_rate}, 'ppm': ${ppm}, 'lead_chips': (256, 257), 'tail_chips': ${tail_chips}}))

documentation: |-
    Passes each burst through one of the channels of `fscss sim`, with its own phase and crystal error at 868.1 MHz. It knows the bursts by TX's tags, and puts its own noise in place of the silence between them.

    SNR: the frame's mean power over the noise in the bandwidth.
    Fading: Rayleigh, at 20 Hz. Echo: an equal second path, up to 3 chips late. Hills: two paths that fade.
    Tone, FSK and Pulses: interference at +30, +20 and +40 dB. Wide FSK bursts: at +20 dB.
    Warm-up: a carrier that drifts as the sender heats. Far echo: two paths that fade, 14 to 28 chips apart.
    Noise after: lets a receiver give each frame before the next is sent. It needs 4096 chips and 4 symbols at most.

    A tag tx_sob marks where each burst's output begins, with 256 chips of noise.

file_format: 1

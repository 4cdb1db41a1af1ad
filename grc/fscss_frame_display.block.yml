# SPDX-License-Identifier: GPL-3.0-or-later
id: fscss_frame_display
label: FSCSS Frame Display
category: '[FSCSS]'
flags: [show_id, python]

parameters:
-   id: sample_rate
    label: Sample rate (Hz)
    dtype: real
    default: samp_rate
-   id: view
    label: View
    dtype: enum
    options: [waterfall, burst]
    option_labels: [Waterfall, Start of each burst]
    default: waterfall
-   id: span
    label: Span (s)
    dtype: real
    default: '3'
-   id: center_freq
    label: Centre frequency (Hz)
    dtype: raw
    default: None
    hide: ${ 'none' if center_freq else 'part' }
-   id: scan
    label: Find frames itself
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
-   id: gui_hint
    label: GUI Hint
    dtype: gui_hint
    hide: part

inputs:
-   domain: stream
    dtype: complex
-   domain: message
    id: frames
    optional: true

asserts:
- "${ 'The sample rate and the span must be above 0' and (sample_rate > 0 and span > 0) }"

templates:
    imports: from gnuradio import fscss
    make: |-
        fscss.frame_display(${sample_rate}, '${view}', ${span}, ${center_freq}, ${scan})
        self._${id}_win = self.${id}.qwidget()
        ${gui_hint() % ('self._%s_win' % id)}
    callbacks:
    - set_center_freq(${center_freq})

documentation: |-
    Shows samples as a spectrogram, with each frame boxed and listed. It needs a QT GUI flowgraph.

    Connect the samples that an RX block gets, and that block's frames. Or let it find frames itself, as `fscss scan` does, at any frequency and SF, and from 62.5 to 500 kHz wide.

    View: a waterfall rolls over the latest span. The other view shows single chirps at the start of each burst, and counts the frames sent and lost; it needs the TX block's burst tags, and a span such as 0.03.
    Centre frequency: of the samples, for the axis.

file_format: 1

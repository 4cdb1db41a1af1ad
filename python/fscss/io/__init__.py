# SPDX-License-Identifier: GPL-3.0-or-later
"""Recordings in constant memory, files as frames, and pcap. Radios are in ``io.radio``.

``__all__`` is the public API. The names imported as themselves serve the command, and may change.
"""

from ._packets.blocks import pcap_sink
from ._packets.pcap import PcapWriter as PcapWriter
from ._paths import (
    PIPE as PIPE,
    is_stdout as is_stdout,
    is_stream as is_stream,
    naming as naming,
    path_or_stdin as path_or_stdin,
    refuse_overwriting as refuse_overwriting,
)
from ._recordings.annotations import annotation as annotation
from ._recordings.annotator import Annotator as Annotator
from ._recordings.facts import (
    center_freqs as center_freqs,
    likely_sample_type as likely_sample_type,
    sample_count as sample_count,
    sample_size as sample_size,
    stored_max_cfo as stored_max_cfo,
)
from ._recordings.formats import (
    FORMAT_CHOICES as FORMAT_CHOICES,
    format_of as format_of,
    recording_files as recording_files,
)
from ._recordings.reader import RecordingReader, open_recording
from ._recordings.recorder import Recorder as Recorder, recorder_files as recorder_files
from ._recordings.writer import RecordingWriter, create_recording
from ._staged import (
    StagedFile as StagedFile,
    check_writable as check_writable,
    write_whole as write_whole,
)
from ._transfer import (
    DEFAULT_FRAME_SIZE as DEFAULT_FRAME_SIZE,
    FileAssembler,
    file_payloads,
    file_receiver,
    file_sender,
    frame_count as frame_count,
    read_file as read_file,
    repair_count as repair_count,
    repair_library as repair_library,
)

__all__ = [
    "FileAssembler",
    "RecordingReader",
    "RecordingWriter",
    "create_recording",
    "file_payloads",
    "file_receiver",
    "file_sender",
    "open_recording",
    "pcap_sink",
]

# SPDX-License-Identifier: GPL-3.0-or-later
"""Marks frames in a recording that exists."""

import contextlib
import fcntl
import os
from collections.abc import Callable
from dataclasses import replace

from .._staged import check_writable
from . import sigmf_json, sigmf_meta
from .annotations import Annotations
from .reader import RecordingReader
from .sidecars import find_sidecar, new_sidecar_path, write_metadata
from .sigmf_json import GENERATOR, START, Metadata


class Annotator:
    """Merges annotations into a SigMF pair's metadata, or into a sidecar beside another file."""

    def __init__(self, reader: RecordingReader, sample_rate: float) -> None:
        self._source, self._layout = reader._source, reader._layout
        if not reader.files:
            raise ValueError("only a file can be annotated: use --record for a pipe")
        if reader.container == "sigmf-archive":
            raise ValueError("an archive cannot be annotated: unpack it, or use --record")
        if reader._sample_type.packed:
            raise ValueError("SigMF cannot describe 24-bit WAV samples: use --record")
        self._sample_rate = sample_rate
        self.path = self._source.meta_path or new_sidecar_path(self._source.data_path)
        # Fail now, not after the last sample.
        head = self._read(lambda note: sigmf_meta.whole(note, START))
        check_writable(self.path)
        self._first = sigmf_meta.whole(head["global"], "core:offset")
        self._annotations = Annotations()

    def _read(self, on_annotation: Callable[[Metadata], object]) -> Metadata:
        def checked(note: Metadata) -> None:
            sigmf_json.check_nesting(note)
            on_annotation(note)

        if not os.path.exists(self.path):
            return self._new_sidecar()
        try:
            with open(self.path, "rb") as file:
                head = sigmf_json.load(file, checked)
            sigmf_json.check_nesting(head)
            return sigmf_json.with_extension(head)
        except ValueError as error:
            raise ValueError(f"{self.path}: {error}") from None

    def _new_sidecar(self) -> Metadata:
        source = self._source
        name = os.path.basename(source.data_path)
        head = sigmf_meta.describe(
            replace(self._layout, sample_rate=None), name, source.header_size
        )
        length = self._layout.spans[0].length if self._layout.spans else None
        if length and (trailer := (source.size or 0) - source.header_size - length) > 0:
            head["global"]["core:trailing_bytes"] = trailer
        return head

    def annotate(self, annotation: Metadata) -> None:
        self._annotations.add({**annotation, START: self._first + annotation[START]})

    def _correct(self, info: Metadata, found_frames: bool) -> None:
        """A frame proves the rate and type. Without one, a guess is not stored, and what the
        user says does not replace what earlier frames proved."""
        believed = found_frames or (self._layout.sample_rate and not self._annotations.count)
        if believed and self._layout.sample_type and info.get("core:recorder") == GENERATOR:
            info["core:sample_rate"] = self._sample_rate
            info["core:datatype"] = self._layout.sample_type.datatype
        elif found_frames and not info.get("core:sample_rate"):
            info["core:sample_rate"] = self._sample_rate

    def close(self) -> None:
        """The metadata is read again, since an editor or another run may have changed it."""
        data_path = self._source.data_path
        with contextlib.closing(self._annotations), open(data_path, "rb") as samples:
            with contextlib.suppress(OSError):  # not every file system has locks
                fcntl.flock(samples, fcntl.LOCK_EX)
            if not self._source.meta_path:
                sidecar = find_sidecar(data_path, lambda _: None)
                self.path = sidecar[0] if sidecar else new_sidecar_path(data_path)
            found_frames = self._annotations.count > 0
            head = self._read(self._annotations.add_earlier)
            self._correct(head["global"], found_frames)
            write_metadata(self.path, head, self._annotations)

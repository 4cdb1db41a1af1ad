# SPDX-License-Identifier: GPL-3.0-or-later
"""Output files that appear under their name only when they are whole."""

import contextlib
import errno
import os
import secrets
import shutil
from typing import BinaryIO

from ._paths import is_stream, naming, output_descriptor


class StagedFile:
    """Writes to a hidden file beside ``path``, and commit() renames it.

    Stdout (``-`` or /dev/stdout), named pipes and devices cannot be staged, and are
    written directly.
    """

    def __init__(self, path: str) -> None:
        if not path:  # as from a shell variable that is not set
            raise ValueError("the name of an output file is empty")
        self.path = path
        self._target = os.path.realpath(path)
        self._temporary: str | None = None
        with naming(path):
            self.file = self._open()

    @property
    def is_stream(self) -> bool:
        return self._temporary is None

    def _open(self) -> BinaryIO:
        if (descriptor := output_descriptor(self.path)) is not None:
            return open(os.dup(descriptor), "wb")
        if self.path.endswith(os.sep):
            raise OSError(errno.EISDIR, os.strerror(errno.EISDIR))
        if os.path.exists(self.path):
            if not os.path.isfile(self.path):
                return open(self.path, "wb")
            if not os.access(self.path, os.W_OK):
                raise OSError(errno.EACCES, os.strerror(errno.EACCES))
        else:
            with contextlib.suppress(FileNotFoundError):
                os.stat(self.path)  # raises now for a name that the rename would refuse
        folder = os.path.dirname(self._target)
        self._temporary = os.path.join(folder, f".fscss-{secrets.token_hex(6)}.tmp")
        return open(self._temporary, "x+b")

    def commit(self) -> None:
        with naming(self.path):
            self.file.close()
            if self._temporary:
                with contextlib.suppress(OSError):
                    shutil.copymode(self._target, self._temporary)
                os.replace(self._temporary, self._target)

    def discard(self) -> None:
        """Remove whatever has not been committed."""
        with contextlib.suppress(OSError):
            self.file.close()
        if self._temporary:
            with contextlib.suppress(FileNotFoundError):
                os.unlink(self._temporary)

    def __enter__(self) -> "StagedFile":
        return self

    def __exit__(self, *_: object) -> None:
        self.discard()


def check_writable(path: str) -> None:
    """Fail now, and not after a long run. A pipe is not tried, since that would wait for its reader
    and then end its input."""
    if not is_stream(path):
        StagedFile(path).discard()


def write_whole(path: str, data: bytes) -> None:
    with StagedFile(path) as staged, naming(path):
        staged.file.write(data)
        staged.commit()

# SPDX-License-Identifier: GPL-3.0-or-later
"""The files of a SigMF pair or archive, as streams.

The sigmf library would map them, or unpack a compressed archive, into memory.
"""

import itertools
import lzma
import os
import shutil
import tarfile
import time
import zipfile
import zlib
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import dataclass
from typing import IO, Any

from . import sigmf_json, sigmf_meta
from .formats import SIGMF_DATA, SIGMF_META, sigmf_pair
from .sigmf_json import Metadata

ARCHIVE_ERRORS = (
    tarfile.TarError,
    zipfile.BadZipFile,
    zlib.error,
    lzma.LZMAError,
    EOFError,
    NotImplementedError,
    RecursionError,
)
_MOST_MEMBERS = 1000
_LARGEST_TAR_HEADER = 1 << 20  # bytes


class _BoundedMember(tarfile.TarInfo):
    def _proc_member(self, tar: tarfile.TarFile) -> Any:
        """tarfile reads an extended header whole, whatever size it claims.

        This is its hook for subclasses. Newer Pythons read headers without calling frombuf().
        """
        if self.type in (b"x", b"X", b"g", b"L", b"K") and self.size > _LARGEST_TAR_HEADER:
            raise ValueError(f"broken archive: a header claims {self.size:,} bytes")
        return super()._proc_member(tar)  # type: ignore[misc]


@dataclass(frozen=True)
class Dataset:
    metadata: Metadata
    stream: IO[bytes]
    size: int | None  # bytes
    paths: tuple[str, ...]  # the files behind it; the samples are in the last


def _either_case(path: str) -> str:
    """Copying from a FAT card can change the case of one file of a pair."""
    stem, end = os.path.splitext(path)
    other = stem + end.swapcase()
    return other if not os.path.exists(path) and os.path.exists(other) else path


def open_pair(path: str, files: ExitStack) -> Dataset:
    meta_path, data_path = map(_either_case, sigmf_pair(path))
    with open(meta_path, "rb") as file:
        metadata = sigmf_json.load(file)
    if metadata["global"].get("core:metadata_only") is True:
        raise ValueError("core:metadata_only is set: this recording has no samples")
    if name := sigmf_meta.dataset_of(metadata):
        data_path = os.path.join(os.path.dirname(meta_path), name)
    stream = files.enter_context(open(data_path, "rb", buffering=0))  # noqa: SIM115
    return Dataset(metadata, stream, os.path.getsize(data_path), (meta_path, data_path))


def _members(path: str, files: ExitStack) -> tuple[dict[str, int], Callable[[str], Any]]:
    """The size of each file in an archive, and a function that opens one by name."""
    if path.lower().endswith(".zip"):
        zipped = files.enter_context(zipfile.ZipFile(path))
        if any(info.flag_bits & 1 for info in zipped.infolist()):
            raise ValueError("this archive is encrypted: unpack it first")
        return {info.filename: info.file_size for info in zipped.infolist()}, zipped.open
    try:
        tar = files.enter_context(tarfile.open(path, tarinfo=_BoundedMember))  # noqa: SIM115
    except tarfile.ReadError:
        raise ValueError("not a SigMF archive: it is no tar file") from None
    members = list(itertools.islice(tar, _MOST_MEMBERS + 1))
    if len(members) > _MOST_MEMBERS:
        raise ValueError(f"an archive may hold at most {_MOST_MEMBERS:,} files: unpack it first")
    return {info.name: info.size for info in members if info.isfile()}, tar.extractfile


def open_archive(path: str, files: ExitStack) -> Dataset:
    sizes, open_member = _members(path, files)
    # macOS adds a "._" twin of each file.
    names = [n for n in sizes if n.lower().endswith(SIGMF_META) and "/._" not in f"/{n}"]
    if len(names) != 1:
        advice = ": unpack it and name one" if names else ""
        raise ValueError(f"this archive holds {len(names)} {SIGMF_META} files, not one{advice}")
    metadata = sigmf_json.load(files.enter_context(open_member(names[0])))
    data = sigmf_pair(names[0])[1]
    if data not in sizes and (name := sigmf_meta.dataset_of(metadata)):
        data = os.path.join(os.path.dirname(data), name)
    if data not in sizes:
        raise ValueError(f"this archive lacks the samples, {data!r}")
    return Dataset(metadata, files.enter_context(open_member(data)), sizes[data], (path,))


def write_archive(path: str, out: IO[bytes], meta: IO[bytes], data: IO[bytes]) -> None:
    """Pack the two files into ``out`` as the extension of ``path`` asks."""
    name = os.path.basename(path)
    cut = name.lower().rindex(".sigmf")
    stem, compression = name[:cut] or "recording", name[cut:].lower()[len(".sigmf.") :]
    members = {f"{stem}/{stem}{SIGMF_META}": meta, f"{stem}/{stem}{SIGMF_DATA}": data}
    if compression == "zip":
        with zipfile.ZipFile(out, "w", zipfile.ZIP_DEFLATED) as zipped:
            for member, source in members.items():
                source.seek(0)
                with zipped.open(member, "w", force_zip64=True) as target:
                    shutil.copyfileobj(source, target)
        return
    mode: Any = f"w:{compression}"
    with tarfile.open(fileobj=out, mode=mode, format=tarfile.PAX_FORMAT) as tar:
        for member, source in members.items():
            info = tarfile.TarInfo(member)
            info.size, info.mtime = source.seek(0, os.SEEK_END), int(time.time())
            source.seek(0)
            tar.addfile(info, source)

# SPDX-License-Identifier: GPL-3.0-or-later
"""The keys of a user's own channels, as the networks' apps share them.

No message here repeats what it was given, since that may be a key with one slip in it.
"""

import base64
import os
import re
from collections.abc import Iterable, Iterator
from urllib.parse import parse_qs, unquote

from .._text_files import read_lines
from . import meshcore, meshtastic
from ._fields import Key

_LARGEST_FILE = 1 << 20  # bytes
_FORMS = (
    "a key is a Meshtastic or MeshCore channel's URL, a #hashtag, or [NAME:]KEY "
    "with 1, 16 or 32 bytes in hex or base64"
)
_HEX = re.compile(r"(?:0x)?((?:[0-9a-f]{2}[ :-]?)+)", re.I | re.A)
_BASE64 = re.compile(r"[\w+/-]{2,}={1,2}", re.A)
_NAMED = re.compile(r"(.+?)\s*[:=]\s*([^=]+=*)")
_MESHTASTIC_URL = re.compile(r"(?:https?://)?[\w.-]+/e/?(?:\?[^#]*)?#(\S*)", re.I)
_KEY_LIKE = re.compile(r"[0-9a-f]{32}|[\w+/-]{22}=", re.I | re.A)


def _secret(text: str) -> bytes | None:
    secret = b""
    if match := _HEX.fullmatch(text):
        secret = bytes.fromhex(re.sub("[:-]", "", match[1]))
    elif _BASE64.fullmatch(text) and len(text) % 4 == 0:
        secret = base64.urlsafe_b64decode(text)
    return secret if len(secret) in (1, 16, 32) else None


def _for_both(secret: bytes, name: str, is_named: bool) -> list[Key]:
    keys = [Key("meshtastic", meshtastic.full_secret(secret), name, is_named)]
    return keys + [Key("meshcore", secret, name, is_named)] * (len(secret) > 1)


def _parsed(text: str, label: str) -> list[Key]:
    """``label`` stands for the name of a channel that has none."""
    if link := _MESHTASTIC_URL.fullmatch(text):
        return meshtastic.keys_in_link(unquote(link[1]))
    if text.lower().startswith("meshcore://"):
        # Not urlsplit(), whose errors repeat the URL.
        fields = parse_qs(text.partition("#")[0].partition("?")[2])
        query = {name: values[0] for name, values in fields.items()}
        if len(secret := _secret(query.get("secret", "")) or b"") < 16:
            raise ValueError("this MeshCore URL holds no channel's secret: copy the whole of it")
        return [Key("meshcore", secret, query.get("name", label))]
    if bare := _secret(text):
        return _for_both(bare, label, is_named=False)
    if (named := _NAMED.fullmatch(text)) and (given := _secret(named[2])):
        if _KEY_LIKE.search(text[: named.start(2)]):  # a name is shown in each line
            raise ValueError("its name looks like a key: give each key alone, or as NAME:KEY")
        return _for_both(given, named[1], is_named=True)
    if re.fullmatch(r"#[^\s:=,;]+", text) and text.isprintable():
        return [meshcore.hashtag_key(text)]
    raise ValueError(_FORMS)


def key_files(texts: Iterable[str]) -> list[str]:
    """The paths of the files that keys of the form @FILE name."""
    return [os.path.expanduser(text[1:]) for text in texts if text.startswith("@")]


def _entries(texts: Iterable[str]) -> Iterator[tuple[str, str]]:
    """Each key's text, after the words that say where it stands."""
    for number, text in enumerate(texts, 1):
        if not isinstance(text, str):
            raise ValueError(f'key {number} must be text: give bytes as hex, and a file as "@FILE"')
        if not text.startswith("@"):
            yield f"key {number}", text.strip()
        elif text == "@":
            raise ValueError(f"key {number}: a file's name must follow the @")
        for path in key_files([text]):
            lines = (line.strip() for line in read_lines(path, _LARGEST_FILE))
            found = [
                (f"{path} line {row}", re.split(r"\s#\s", line)[0].strip())
                for row, line in enumerate(lines, 1)
                if line and not re.match(r"#+(\s|$)", line)  # a comment has a space after its #
            ]
            if not found:
                raise ValueError(f"{path} holds no key")
            yield from found


def read_keys(texts: Iterable[str]) -> list[Key]:
    keys = []
    for number, (where, text) in enumerate(_entries(texts), 1):
        try:
            if "\ufffd" in text:
                raise ValueError("it is not UTF-8: save it as that")
            keys += _parsed(re.sub(r"""^(["'])(.*)\1$""", r"\2", text), f"key {number}")
        except UnicodeError:
            raise ValueError(f"{where}: it is not UTF-8") from None
        except ValueError as error:
            raise ValueError(f"{where}: {error}") from None
    return keys

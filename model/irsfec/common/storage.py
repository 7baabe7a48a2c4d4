"""Writing files so that a half-written one never replaces a good one, and reading manifests."""

from __future__ import annotations

import errno
import json
import os
import secrets
import shutil
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, BinaryIO

from .text import read_document

MANIFEST = "manifest.json"
_MAX_MANIFEST_CHARACTERS = 1 << 26


@contextmanager
def replacing(path: Path) -> Iterator[BinaryIO]:
    """Open a scratch file that takes the place of ``path`` only if the block ends normally.

    A symbolic link is followed, and a file keeps its permissions. A pipe or a device has no
    content to protect, and is written directly.
    """
    if path.exists() and not path.is_file():
        with path.open("wb") as file:
            yield file
        return
    target = Path(os.path.realpath(path))
    replaces = os.path.lexists(target)
    if replaces and not os.access(target, os.W_OK):
        raise PermissionError(errno.EACCES, os.strerror(errno.EACCES), str(path))
    scratch = target.with_name(f".{target.name[:48]}.{secrets.token_hex(4)}.part")
    try:
        with suppress(FileExistsError):  # A file in the folder's place: open() says it better.
            target.parent.mkdir(parents=True, exist_ok=True)
        with scratch.open("xb") as file:
            if replaces:
                shutil.copymode(target, scratch)
            yield file
        scratch.replace(target)
    except OSError as error:
        if error.filename == str(scratch):
            error.filename = str(path)
        raise
    finally:
        with suppress(OSError):
            scratch.unlink()


def write_text(path: Path, text: str) -> None:
    """Write UTF-8 text with LF line ends, whole or not at all."""
    with replacing(path) as file:
        file.write(text.encode())


def write_json(path: Path, document: Mapping[str, Any]) -> None:
    """Write a JSON document, whole or not at all."""
    with replacing(path) as file:
        file.writelines(piece.encode() for piece in json_pieces(document))


def json_pieces(document: Mapping[str, Any]) -> Iterator[str]:
    """A JSON file's text a piece at a time, since all at once it takes many times its size."""
    yield from json.JSONEncoder(indent=2).iterencode(document)
    yield "\n"


def read_manifest(folder: Path, expected: str) -> dict[str, Any]:
    """The manifest of a folder, which must be in the format ``expected``, as ``name/version``."""
    path = folder / MANIFEST
    manifest = read_document(path, json.loads, _MAX_MANIFEST_CHARACTERS)
    found = manifest.get("format") if isinstance(manifest, dict) else None
    if found != expected:
        raise ValueError(f"{path} has the format {found!r}, but {expected!r} is needed here")
    return manifest


def check_destination(folder: Path, own: str) -> None:
    """Refuse to write the format ``own`` into a folder whose manifest describes something else."""
    if (folder / MANIFEST).exists():
        try:
            read_manifest(folder, own)
        except ValueError:
            raise ValueError(
                f"{folder / MANIFEST} is not in the format {own!r} and would be overwritten; "
                "choose another folder"
            ) from None

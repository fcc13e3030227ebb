"""Writes a file whole or not at all."""

import errno
import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO


@contextmanager
def atomic(path: Path, *, locked: bool = False) -> Iterator[BinaryIO]:
    """A file that replaces `path` if the block ends well. A bad path fails before the block.

    A caller that has `locked` the path is its only writer, and clears the draft that a kill left.
    """
    is_stream = path.exists() and not path.is_file()  # a pipe or a device must stay what it is
    try:
        with path.open("wb") if is_stream else _replacing(path, locked) as file:
            yield file
    except OSError as error:
        if error.errno not in (errno.ENOSPC, errno.EDQUOT):
            raise
        kept = ". The old file is unchanged" if path.is_file() else ""
        full = OSError(f"cannot write {path}: the disk is full; free some space{kept}")
        full.errno = error.errno
        raise full from None


@contextmanager
def _replacing(path: Path, locked: bool) -> Iterator[BinaryIO]:
    target = Path(os.path.realpath(path))
    if target.is_symlink():
        raise OSError(f"cannot write {path}: its symbolic links form a loop; remove the link")
    draft = target.with_name(f".{target.name if locked else secrets.token_hex(6)}.part")
    try:
        try:
            if locked:
                draft.unlink(missing_ok=True)
            unnamed = _unnamed(target.parent)
            file = unnamed or draft.open("xb")
        except OSError as error:
            if error.errno in (errno.ENOSPC, errno.EDQUOT):
                raise
            raise OSError(f"cannot write {path}: {error.strerror}; check its folder") from None
        with file:
            yield file
            file.flush()
            os.fsync(file.fileno())
            if unnamed:
                _name(unnamed, draft)
        if target.exists():
            shutil.copymode(target, draft)
        draft.replace(target)
    finally:
        with suppress(OSError):
            draft.unlink()


def _unnamed(folder: Path) -> BinaryIO | None:
    """A file with no name yet, so that even a kill leaves nothing. Only Linux has those."""
    try:
        return os.fdopen(os.open(folder, os.O_TMPFILE | os.O_RDWR, 0o666), "w+b")
    except (AttributeError, OSError):
        return None


def _name(file: BinaryIO, draft: Path) -> None:
    try:
        # With a descriptor Python calls linkat, which follows the link as open(2) prescribes.
        os.link(f"/proc/self/fd/{file.fileno()}", draft, src_dir_fd=file.fileno())
    except OSError:
        file.seek(0)
        with draft.open("xb") as copy:
            shutil.copyfileobj(file, copy)
            copy.flush()
            os.fsync(copy.fileno())


def check_folder(path: Path, action: str) -> None:
    """Refuses a file whose folder is missing. The `action` is words such as "draw to"."""
    if not path.parent.is_dir():
        raise ValueError(f"cannot {action} {path}: make the folder {path.parent} first")

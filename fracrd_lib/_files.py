"""Writing a file so that it appears whole or not at all."""

import errno
import os
import shutil
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO

from ._checks import describe

PARTIAL = ".partial"


def user_path(path: object, name: str = "path") -> Path:
    """`path` with its ~ expanded."""
    if not isinstance(path, str | os.PathLike) or not os.fspath(path):
        raise TypeError(f"{name} must be the path of a file or folder, not {describe(path)}")
    return Path(os.path.expanduser(path))


@contextmanager
def replacing_path(path: Path) -> Iterator[Path]:
    """A new file's absolute path. It takes the place of `path` once it is whole and on the disk.

    A link keeps pointing at the result, and the permissions of a file that is replaced carry over.
    """
    target = path.resolve()
    if target.exists() and not target.is_file():
        kind = "a folder" if target.is_dir() else "no ordinary file"
        raise ValueError(f"{path} is {kind}; give the name of a file")
    if target.exists() and not os.access(target, os.W_OK):
        raise PermissionError(errno.EACCES, os.strerror(errno.EACCES), str(path))
    target.parent.mkdir(parents=True, exist_ok=True)
    partial = target.with_name(f".{target.name[:50]}.{uuid.uuid4().hex[:8]}{PARTIAL}")
    try:
        yield partial
        with partial.open("r+b") as file:
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, partial)
        partial.replace(target)
    finally:
        partial.unlink(missing_ok=True)


@contextmanager
def replacing(path: Path) -> Iterator[IO[bytes]]:
    """`replacing_path`, as an open file."""
    with replacing_path(path) as partial, partial.open("w+b") as file:
        yield file


def write_bytes(path: Path, content: bytes | memoryview) -> None:
    with replacing(path) as file:
        file.write(content)

"""Checksums: of a whole file, of each description in it, and of each array.

HDF5 can crash or spin on bad bytes, so a file ends with a seal that is checked before HDF5 sees it.
A copy that another program has written lacks the seal, and keeps the checksums of its parts.
"""

import json
import mmap
import zlib
from typing import IO, Any

import numpy as np

_MARK = b"fracrd crc32 "  # then eight hexadecimal digits
_SEAL_BYTES = len(_MARK) + 8


def checksum(part: Any, earlier: int = 0) -> int:
    """The CRC-32 of a text or an array. A long array may come row by row, each with the last's."""
    values = np.ascontiguousarray(part)
    if values.dtype.kind in "OU":
        values = values.astype("S")
    return zlib.crc32(values.astype(values.dtype.newbyteorder("<"), copy=False).tobytes(), earlier)


def seal(file: IO[bytes]) -> None:
    file.seek(0, 2)
    with mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as content:
        file.write(_MARK + b"%08x" % zlib.crc32(content))


def is_sealed(file: IO[bytes]) -> bool:
    """Raises `ValueError` if the seal is broken, or if there is none and HDF5 would spin."""
    with mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as content:
        if not (sealed := content[-_SEAL_BYTES:].startswith(_MARK)):
            _check_heaps(content)
        elif b"%08x" % zlib.crc32(memoryview(content)[:-_SEAL_BYTES]) != content[-8:]:
            raise ValueError("its checksum is wrong")
    return sealed


def _check_heaps(content: mmap.mmap) -> None:
    """HDF5 keeps texts in heaps, and walks through one for ever if an entry has no length."""
    start = -1
    while (start := content.find(b"GCOL\x01\0\0\0", start + 1)) >= 0:
        place, end = start + 16, start + int.from_bytes(content[start + 8 : start + 16], "little")
        while place + 16 <= end:
            size = int.from_bytes(content[place + 8 : place + 16], "little")
            step = 16 + (size + 7) // 8 * 8 if any(content[place : place + 2]) else size
            if not 0 < step <= end - place:
                raise ValueError("a text in it has a wrong length")
            place += step


def with_checksum(data: dict[str, Any]) -> bytes:
    """A JSON file that holds its own checksum."""
    return json.dumps(data | {"checksum": checksum(json.dumps(data))}, indent=1).encode()


def checked(content: bytes) -> Any:
    """The inverse of `with_checksum`. A file of another format may have none."""
    data = json.loads(content)
    has_one = isinstance(data, dict) and ("checksum" in data or data.get("format_version", 4) == 4)
    if has_one and data.pop("checksum", None) != checksum(json.dumps(data)):
        raise ValueError("its checksum is wrong")
    return data

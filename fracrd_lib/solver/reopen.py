"""`load`, kept apart so that importing the library does not import HDF5 and xarray."""

import os
from pathlib import Path

from .solution import Solution


def load(path: str | os.PathLike[str]) -> Solution:
    """The `Solution` in a file from `Solution.save`, or in a `store` folder.

    A store may be unfinished or still in use: the result holds its snapshots so far, and reads
    them from the disk on demand.
    """
    from . import netcdf, shelf

    path = Path(path)
    return shelf.read_store(path) if path.is_dir() else netcdf.read(path)

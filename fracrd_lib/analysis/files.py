"""`load`, for whatever fracrd has saved."""

import os
from typing import Any

from .._files import user_path
from ..solver.solution import Solution
from .branch import Branch
from .steady import SteadyState


def load(path: str | os.PathLike[str]) -> Any:
    """The `Solution`, `SteadyState` or `Branch` that was saved in a file, or the run in a `store`.

    A store may be unfinished or still in use: the result holds its snapshots so far, and reads
    them from the disk on demand.

    Example:
        >>> import fracrd_lib as fr
        >>> model, grid = fr.models.fisher(), fr.Grid(fr.MappedSinc(120))
        >>> sol = fr.solve(model, grid, {"u": "exp(-x^2)"}, [0, 1, 2])
        >>> fr.load(sol.save("front.nc")).times.tolist()
        [0.0, 1.0, 2.0]
    """
    from ..storage import folder, netcdf

    if (path := user_path(path)).is_dir():
        return Solution(folder.read_store(path))
    with netcdf.opened(path) as file:
        if "branch" in file.attrs:
            return Branch.read(path)
    snapshots = netcdf.read(path)
    return (SteadyState if "residual" in snapshots.stats else Solution)(snapshots)

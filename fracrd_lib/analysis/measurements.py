"""A table of measurements, as people save it."""

import csv
import io
import os
import re
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from .. import _checks
from .._files import user_path

if TYPE_CHECKING:
    import pandas as pd

_SIGMAS = "sigma", "sd", "std", "stdev", "σ"
_EMPTY = {"", "na", "n/a", "#n/a", "nan", "<na>", "none", "null", "-", "–"}
_COMMENT = re.compile(r"#(?!N/A$|[A-Z/0]+[!?]$)")  # but not a spreadsheet's error, as #DIV/0! is


def read_measurements(data: Any, axes: Sequence[str], species: Sequence[str]) -> "pd.DataFrame":
    """A row for each measured value: `t`, the axes, `species`, `value`, and `sigma` or NaN."""
    import pandas as pd

    if isinstance(data, str | os.PathLike):
        table = _read_text(data)
    else:
        try:
            table = (
                data.to_dataframe().reset_index() if hasattr(data, "dims") else pd.DataFrame(data)
            )
        except (ValueError, TypeError):
            raise TypeError(
                f"data must be a table or its CSV file, not {_checks.describe(data)}"
            ) from None
    if table.empty:
        raise ValueError("data has no rows")
    taken = {"t", *axes, *species} & {*table.columns}

    def column(*names: str) -> Any:
        exact = [k for k, title in enumerate(table.columns) if title == names[0]]
        alike = [
            k
            for k, title in enumerate(table.columns)
            if title not in taken and _plain(title) in map(str.lower, names)
        ]
        if len(found := exact or alike) > 1:
            raise ValueError(
                f"data has {len(found)} columns for {names[0]!r}: {list(table.columns[found])}"
            )
        return _numbers(table.iloc[:, found[0]]) if found else None

    places = {"t": column("t", "time")} | {axis: column(axis) for axis in axes}
    values = {name: found for name in species if (found := column(name)) is not None}
    if not values or places["t"] is None or places["x"] is None:
        raise ValueError(
            f"data needs the columns t, x and one or more of {', '.join(species)}, "
            f"but has {', '.join(map(str, table.columns))}"
        )
    pieces = []
    for name, measured in values.items():
        forms = (form for s in _SIGMAS for form in (f"{s}_{name}", f"{name}_{s}"))
        own, shared = ([k for k in titles if k not in species] for titles in (forms, _SIGMAS))
        sigma = found if (found := column(*own)) is not None else column(*shared)
        sigma = None if sigma is None or sigma.isna().all() else sigma
        columns = {key: numbers for key, numbers in places.items() if numbers is not None}
        piece = pd.DataFrame(columns | {"value": measured, "sigma": sigma}, dtype=float)
        piece = piece[measured.notna()]
        for key in columns:
            _refuse(piece[key].isna(), f"has a value of {name}, but no {key}")
        _refuse(piece["t"] < 0, "lies before t = 0, where the run starts")
        _refuse(~(piece["sigma"] > 0) & (sigma is not None), f"needs a positive sigma for {name}")
        pieces.append(piece.assign(species=name))
    rows = pd.concat(pieces)
    if rows["sigma"].isna().any() and rows["sigma"].notna().any():
        raise ValueError("data must give a sigma for every species, or for none")
    return rows.reset_index(drop=True)


def _plain(title: object) -> str:
    """Without its unit, as in "Time (s)"."""
    return re.sub(r"[(\[].*", "", str(title)).strip(" #\"'\xa0").lower()


def _refuse(wrong: Any, problem: str) -> None:
    if wrong.any():
        raise ValueError(f"row {wrong.index[np.argmax(wrong)]} of data {problem}")


def _numbers(cells: Any) -> Any:
    import pandas as pd

    if cells.dtype.kind not in "fiu":
        text = cells.map(lambda cell: str(cell).strip().replace("−", "-"))
        commas, points = (text.str.contains(sign, regex=False) for sign in ",.")
        _refuse(
            commas & points.any(),
            f"has a comma in the column {cells.name!r}, which elsewhere has points",
        )
        numbers = pd.to_numeric(text.str.replace(",", "."), errors="coerce")
        _refuse(
            numbers.isna() & ~text.str.lower().isin(_EMPTY),
            f"has no number in the column {cells.name!r}",
        )
        # Python reads the last digit rightly, and pandas does not.
        cells = text.str.replace(",", ".").where(numbers.notna(), "nan").map(float)
    _refuse(np.isinf(cells), f"is infinite in the column {cells.name!r}")
    return cells.astype(float)


def _read_text(path: Any) -> "pd.DataFrame":
    """Its cells as text, under the first line that names t and x. Rows go by their line."""
    import pandas as pd

    content = user_path(path, "data").read_bytes()
    try:
        text = content.decode(
            "utf-16" if content[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig"
        )
    except UnicodeDecodeError:
        text = content.decode("cp1252", "replace")
    lines = text.splitlines()
    for first, line in enumerate(lines):
        for separator in ";\t,| ":
            header = _cells(line, separator)
            if {*map(_plain, header)} & {"t", "time"} and "x" in map(_plain, header):
                rows = {k + 1: _cells(row, separator) for k, row in enumerate(lines) if k > first}
                rows = {
                    k: row
                    for k, row in rows.items()
                    if any(row) and row != header and not _COMMENT.match(row[0])
                }
                if long := [k for k, row in rows.items() if any(row[len(header) :])]:
                    raise ValueError(
                        f"row {long[0]} of {path} has more cells than its header. With decimal "
                        "commas, put semicolons between the columns."
                    )
                cells = [(row + [""] * len(header))[: len(header)] for row in rows.values()]
                return pd.DataFrame(cells, list(rows), header, dtype=object)
    raise ValueError(f"{path} has no line that names its columns, as t,x,u does")


def _cells(line: str, separator: str) -> list[str]:
    reader = csv.reader(io.StringIO(line.strip(" ")), delimiter=separator, skipinitialspace=True)
    return [cell.strip() for cell in next(reader, [])]

"""A table of measurements, as people save it."""

import csv
import itertools
import os
import re
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from .. import _checks
from .._files import user_path

_SIGMAS = "sigma", "sd", "std", "stdev", "σ"
_EMPTY = {"", "na", "n/a", "#n/a", "nan", "<na>", "none", "null", "-", "–"}
_COMMENT = re.compile(r"#(?!N/A$|[A-Z/0]+[!?]$)")  # but not a spreadsheet's error, as #DIV/0! is


def read_measurements(data: Any, axes: Sequence[str], species: Sequence[str]) -> pd.DataFrame:
    """A row for each measured value: `t`, the axes, `species`, `value`, and `sigma` or NaN."""
    if isinstance(data, str | os.PathLike):
        data = _read_text(data)
    try:
        table = data.to_dataframe().reset_index() if hasattr(data, "dims") else pd.DataFrame(data)
    except (ValueError, TypeError):
        given = _checks.describe(data)
        raise TypeError(f"data must be a table or its CSV file, not {given}") from None
    if table.empty:
        raise ValueError("data has no rows")
    titles = table.columns.to_flat_index()
    free, plain = ~titles.isin(["t", *axes, *species]), titles.map(_plain)

    def column(*names: str) -> Any:
        """The one whose title is the first name, or else is like any of them; or None."""
        exact, alike = titles.isin(names[:1]), free & plain.isin([k.lower() for k in names])
        found = table.loc[:, exact if exact.any() else alike]
        if (count := found.shape[1]) > 1:
            raise ValueError(f"data has {count} columns for {names[0]!r}: {list(found)}")
        return _numbers(found.iloc[:, 0]) if count else None

    places = {"t": column("t", "time")} | {axis: column(axis) for axis in axes}
    places = {key: numbers for key, numbers in places.items() if numbers is not None}
    values = {name: found for name in species if (found := column(name)) is not None}
    if not (values and "t" in places and "x" in places):
        raise ValueError(
            f"data needs the columns t, x and one or more of {', '.join(species)}, "
            f"but has {', '.join(map(str, table.columns))}"
        )
    pieces = []
    for name, measured in values.items():
        forms = (form for s in _SIGMAS for form in (f"{s}_{name}", f"{name}_{s}"))
        own, shared = ([k for k in names if k not in species] for names in (forms, _SIGMAS))
        sigma = found if (found := column(*own)) is not None else column(*shared)
        sigma = None if sigma is None or sigma.isna().all() else sigma
        piece = pd.DataFrame(places | {"value": measured, "sigma": sigma}, dtype=float)
        piece = piece.dropna(subset="value")
        for key in places:
            _refuse(piece[key].isna(), f"has a value of {name}, but no {key}")
        _refuse(piece["t"] < 0, "lies before t = 0, where the run starts")
        _refuse(~(piece["sigma"] > 0) & (sigma is not None), f"needs a positive sigma for {name}")
        pieces.append(piece.assign(species=name))
    rows = pd.concat(pieces, ignore_index=True)
    if rows["sigma"].isna().any() and rows["sigma"].notna().any():
        raise ValueError("data must give a sigma for every species, or for none")
    return rows


def _plain(title: object) -> str:
    """Without its unit, as in "Time (s)"."""
    return re.sub(r"[(\[].*", "", str(title)).strip(" #\"'\xa0").lower()


def _refuse(wrong: Any, problem: str) -> None:
    if wrong.any():
        raise ValueError(f"row {wrong.index[np.argmax(wrong)]} of data {problem}")


def _numbers(cells: Any) -> Any:
    where = f"in the column {cells.name!r}"
    if cells.dtype.kind not in "fiu":
        text = cells.map(lambda cell: str(cell).strip().replace("−", "-"))
        commas, points = (text.str.contains(sign, regex=False) for sign in ",.")
        _refuse(commas & points.any(), f"has a comma {where}, which elsewhere has points")
        text = text.str.replace(",", ".")
        missing = pd.to_numeric(text, errors="coerce").isna()
        _refuse(missing & ~text.str.lower().isin(_EMPTY), f"has no number {where}")
        # Python reads the last digit rightly, and pandas does not.
        cells = text.mask(missing, "nan").map(float)
    _refuse(np.isinf(cells), f"is infinite {where}")
    return cells.astype(float)


def _read_text(path: Any) -> pd.DataFrame:
    """Its cells as text, under the first line that names t and x. Rows go by their line."""
    content = user_path(path, "data").read_bytes()
    encoding = "utf-16" if content[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig"
    try:
        lines = content.decode(encoding).splitlines()
    except UnicodeDecodeError:
        lines = content.decode("cp1252", "replace").splitlines()
    for first, separator in itertools.product(range(len(lines)), ";\t,| "):
        header = _cells(lines[first], separator)
        if {*map(_plain, header)} & {"t", "time"} and "x" in map(_plain, header):
            break
    else:
        raise ValueError(f"{path} has no line that names its columns, as t,x,u does")
    rows, width = {}, len(header)
    for number, line in enumerate(lines[first:], first + 1):
        if any(row := _cells(line, separator)) and row != header and not _COMMENT.match(row[0]):
            if any(row[width:]):
                raise ValueError(
                    f"row {number} of {path} has more cells than its header. With decimal "
                    "commas, put semicolons between the columns."
                )
            rows[number] = (row + [""] * width)[:width]
    return pd.DataFrame(list(rows.values()), list(rows), header, dtype=object)


def _cells(line: str, separator: str) -> list[str]:
    (cells,) = csv.reader([line.strip(" ")], delimiter=separator, skipinitialspace=True)
    return [cell.strip() for cell in cells]

"""Tables as people save them: their columns by name, and a lattice of rows as an array."""

import csv
import gzip
import io
import itertools
import math
import os
import re
from collections.abc import Collection, Sequence
from typing import Any
from zipfile import BadZipFile

import numpy as np

from ._checks import describe
from ._files import user_path

MOST_ROWS, MOST_BYTES = 10**7, 10**8  # more take minutes, and gigabytes
_MOST_TITLE_LINES, _LONGEST_HEADER = 200, 10**5
_FILES = str, os.PathLike, io.IOBase
_SEPARATORS = ";\t,| "
_SUFFIX = re.compile(r"\.(csv|tsv|txt|dat|gz|xlsx|nc)$", re.IGNORECASE)  # no formula ends so
_ALIASES = {"time": "t", "position": "x"}
_UNIT = re.compile(r"^(t|time|x|y|z|position)[/_]+(in_)?([mµμun]?s|sec|min|h|d|days|[kcmµμun]?m)$")
_EMPTY = {"", "na", "n/a", "#n/a", "nan", "<na>", "none", "null", "-", "–"}
_THOUSANDS = r"-?[1-9]\d{0,2},\d{3}"
_NUMBER_CELL = re.compile(r'(^|[;\t,| "])[-−+]?\.?\d')
# Also Markdown's fences and rules, but not a spreadsheet's error such as #DIV/0!.
_COMMENT = re.compile(r'\s*("?[#%](?!N/A|[A-Z/0]+[!?])|```|\|[-:| ]+$)')


def plain(title: object) -> str:
    """A column's title without its unit and its spelling: "Time (s)" gives "t"."""
    words = re.sub(r"[(\[].*", "", str(title)).strip(" #%\"'.\xa0").lower()
    name = _UNIT.sub(r"\1", re.sub(r"[\s_.]+", "_", words))
    return _ALIASES.get(name, name)


class Columns:
    """The `frame` of any table, whose header has one of the `names` that the caller knows.

    `used` gathers the titles that were asked for. `role` stands for the table in errors.
    """

    def __init__(self, data: Any, role: str, names: Collection[str]) -> None:
        import pandas as pd

        self.role, self._names, self.used = role, names, set[Any]()
        if isinstance(data, _FILES):
            try:
                data = _read_file(data, role, {*map(plain, names)})
            except (BadZipFile, gzip.BadGzipFile, EOFError, pd.errors.ParserError) as error:
                raise ValueError(f"{role} could not be read: {error}") from None
        if hasattr(data, "data_vars"):  # a saved run's maps have axes of their own, as "x of K"
            data = data.drop_dims([dim for dim in data.dims if " of " in dim])
        if math.prod(data.sizes.values() if hasattr(data, "dims") else [0]) > MOST_ROWS:
            raise ValueError(f"{role} has more rows than the limit of {MOST_ROWS:,}")
        if bare := [
            dim for dim in getattr(data, "dims", ()) if dim in names and dim not in data.coords
        ]:
            raise ValueError(f"{role} has no coordinate for {bare[0]}; set it with assign_coords")
        try:
            frame = data.to_dataframe() if hasattr(data, "dims") else pd.DataFrame(data)
        except (ValueError, TypeError) as error:
            text = f"{role} must be a table or its file, not {describe(data)}: {error}"
            raise TypeError(text) from None
        if not 0 < len(frame) <= MOST_ROWS:
            raise ValueError(f"{role} has {len(frame) or 'no'} rows, but needs 1 to {MOST_ROWS:,}")
        self.frame = frame.reset_index([k for k in frame.index.names if k and k not in frame])

    def find(self, *names: str) -> Any:
        """The numbers under the first of `names` that a title is, or else is like; or None."""
        titles = self.frame.columns.to_flat_index()
        free, likes = ~titles.isin(self._names), titles.map(plain)
        for name in names:
            exact = titles.isin([name])
            found = self.frame.loc[:, exact if exact.any() else free & (likes == plain(name))]
            if (count := found.shape[1]) > 1:
                raise ValueError(f"{self.role} has {count} columns for {name!r}: {list(found)}")
            if count:
                self.used.update(found)
                return self._numbers(found.iloc[:, 0])
        return None

    def lacking(self, needed: str) -> ValueError:
        header = ", ".join(map(str, self.frame.columns))
        return ValueError(f"{self.role} needs {needed}, but its header is: {header:.300}")

    def refuse(self, wrong: Any, problem: str) -> None:
        """Name the first row that is `wrong`, if any is."""
        if wrong.any():
            raise ValueError(f"row {wrong.index[np.argmax(wrong)]} of {self.role} {problem}")

    def _numbers(self, cells: Any) -> Any:
        import pandas as pd

        where = f"in the column {cells.name!r}"
        if cells.dtype.kind not in "fiub":
            text = cells.map(lambda cell: str(cell).strip().replace("−", "-"))
            commas, points = (text.str.contains(sign, regex=False) for sign in ",.")
            if commas.any() and text[commas].str.fullmatch(_THOUSANDS).all():
                points |= self.frame.map(str).stack().str.fullmatch(r"-?\d+\.\d+").any()
            self.refuse(commas & points.any(), f"has a comma {where}, beside decimal points")
            text = text.str.replace(",", ".")
            missing = pd.to_numeric(text, errors="coerce").isna()
            self.refuse(missing & ~text.str.lower().isin(_EMPTY), f"has no number {where}")
            # Python reads the last digit rightly, and pandas does not.
            cells = text.mask(missing, "nan").map(float)
        self.refuse(np.isinf(cells.astype(float)), f"is infinite {where}")
        return cells.astype(float)


def as_array(
    data: Any, name: str, axes: Sequence[str], role: str = "", others: Collection[str] = ()
) -> Any:
    """The column `name` of a table with a row for each point, as an xarray array over its `axes`.

    A table's only other column will do too, unless it is among `others`. What is no such table
    comes back as it is.
    """
    is_file = _SUFFIX.search(data) if isinstance(data, str) else isinstance(data, _FILES)
    is_matrix = getattr(getattr(data, "columns", None), "name", None) in axes
    in_pandas = hasattr(data, "to_xarray") and not is_matrix
    titles = [*data.index.names, *getattr(data, "columns", ())] if in_pandas else ()
    if not (is_file or hasattr(data, "data_vars") or {*map(plain, titles)} & {*axes}):
        return data
    data = data.rename(name) if in_pandas and data.ndim == 1 else data
    table = Columns(data, role or name, [*axes, name, *others])
    places = {axis: found for axis in axes if (found := table.find(axis)) is not None}
    rest = [title for title in table.frame if title not in table.used]
    values = table.find(name, *(rest if len(rest) == 1 and rest[0] not in others else ()))
    if values is None or not places:
        raise table.lacking(f"a column {name!r}, and its place in {', '.join(axes)}")
    rows = values.to_frame(name).assign(**places)
    table.refuse(rows[[*places]].isna().any(axis=1), "has no place")
    table.refuse(rows.duplicated([*places]), "repeats the place of an earlier one")
    if len(rows) < math.prod(along.nunique() for along in places.values()):
        gap: list[str] = []
        for axis, along in places.items():
            emptiest = rows[axis].value_counts().reindex(along.unique(), fill_value=0).idxmin()
            rows, gap = rows[rows[axis] == emptiest], [*gap, f"{axis} = {emptiest:.9g}"]
        raise ValueError(
            f"{table.role} has no row for {', '.join(gap)}. Its points must fill a lattice; "
            "scipy.interpolate.griddata brings scattered ones onto one."
        )
    return rows.set_index([*places])[name].sort_index().to_xarray()


def _read_file(file: Any, role: str, names: Collection[str]) -> Any:
    """A netCDF file as a `Dataset`, and any other as a frame of text."""
    import pandas as pd
    import xarray as xr

    if not hasattr(file, "read"):
        path = user_path(file, role)
        if path.suffix.lower() == ".nc":
            with xr.open_dataset(path, decode_times=False, decode_timedelta=False) as dataset:
                return dataset.load() if dataset.nbytes <= MOST_BYTES else dataset
        with (gzip.open if path.suffix.lower() == ".gz" else open)(path, "rb") as opened:
            return _read_file(opened, role, names)
    if len(content := file.read(MOST_BYTES + 1)) > MOST_BYTES:
        raise ValueError(f"{role} is larger than the limit of {MOST_BYTES // 10**6} MB")
    if content[:4] == b"PK\x03\x04":
        sheets = pd.read_excel(io.BytesIO(content), None, header=None, dtype=object)
        if len(filled := [title for title in sheets if sheets[title].size]) > 1:
            raise ValueError(f"{role} has the sheets {filled}; choose one with pandas.read_excel")
        content = pd.concat(sheets).to_csv(sep=";", header=False, index=False)
    if isinstance(content, bytes):
        try:
            content = content.decode("utf-16" if content[:1] in b"\xff\xfe" else "utf-8")
        except UnicodeDecodeError:
            content = content.decode("cp1252", "replace")
    return _read_text(re.split(r"\r*\n|\r", content.lstrip("\ufeff")), role, names)


def _read_text(lines: list[str], role: str, names: Collection[str]) -> Any:
    """The cells under the header. Rows go by their line."""
    import pandas as pd

    first, header, separator = _header(lines, role, names)
    # Under a column of labels, #1 is one of those.
    label = re.compile(r'"?#\d' if plain(header[0]) not in names else "$^")
    body = [
        "" if line == lines[first] or (_COMMENT.match(line) and not label.match(line)) else line
        for line in lines[first:]
    ]
    # NumPy's savetxt writes a header as it was typed, whatever stands between the numbers.
    row = next(filter(None, body), separator)
    if separator not in row or ", " in row:
        separator = min(_SEPARATORS, key=lambda k: k not in row)
    # Told to split at any white space, pandas 2.1 splits at commas too.
    body = [line.expandtabs() for line in body] if separator == " " else body
    text, width = io.StringIO("\n" * first + "\n".join(body)), len(header)
    options = {"dtype": object, "na_filter": False, "skip_blank_lines": False}
    room = range(2 * width + 1)  # for each cell to be split at a decimal comma
    cells = pd.read_csv(text, sep=separator, skipinitialspace=True, names=room, **options)
    cells = cells.set_axis(cells.index + 1)[(cells != "").any(axis=1).values]
    extra, further = ((cells.iloc[:, k:] != "").any(axis=1) for k in (width, width + 1))
    if extra.all() and not further.any() and cells[0].is_unique and "." in row:
        # The rows have names, as R writes them.
        return cells.iloc[:, 1 : width + 1].set_axis(header, axis=1)
    # With only spaces between the cells, nothing shows which one a short row lacks.
    short = (cells[width - 1] == "") & (separator == " " and plain(header[-1]) in names)
    if (extra | short).any():
        raise ValueError(
            f"row {(extra | short).idxmax()} of {role} has {'more' if extra.any() else 'fewer'} "
            f"cells than its header {header}. With decimal commas or empty cells, put semicolons "
            "between the columns."
        )
    return cells.iloc[:, :width].set_axis(header, axis=1)


def _header(lines: list[str], role: str, names: Collection[str]) -> tuple[int, list[str], str]:
    """The line above numbers that has the most `names`: its index, cells and separator."""
    top = [line[:_LONGEST_HEADER] for line in lines[:_MOST_TITLE_LINES]]
    found: dict[tuple, tuple[int, list[str], str]] = {}
    for number, separator in itertools.product(range(len(top)), _SEPARATORS):
        bare = top[number].strip(" ").removeprefix("# ").removeprefix("% ")
        (cells,) = csv.reader([bare], delimiter=separator, skipinitialspace=True)
        if known := {*map(plain, cells)} & {*names}:
            below = next((k for k in top[number + 1 :] if k.strip() and not _COMMENT.match(k)), "")
            rank = bool(_NUMBER_CELL.search(below)), len(known), -len(cells), -number
            found.setdefault(rank, (number, [cell.strip(" #%") for cell in cells], separator))
    if not found:
        start = [line[:80] for line in top if line][:2]
        raise ValueError(f"{role} has no line that names its columns, as t,x,u does, but {start}")
    return found[max(found)]

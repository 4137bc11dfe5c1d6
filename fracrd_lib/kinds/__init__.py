"""What people type, as checked values: numbers, lists, mappings and parameter files."""

from .values import (
    Kind,
    choice,
    flag,
    formula,
    integer,
    many,
    mapping,
    nonnegative,
    one_or_mapping,
    optional,
    order,
    positive,
    real,
    size,
    text,
    times,
)

__all__ = [
    "Kind",
    "choice",
    "flag",
    "formula",
    "integer",
    "many",
    "mapping",
    "nonnegative",
    "one_or_mapping",
    "optional",
    "order",
    "positive",
    "real",
    "size",
    "text",
    "times",
]

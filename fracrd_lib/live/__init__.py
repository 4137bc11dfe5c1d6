"""How errors, results and signatures look in a notebook. No numerics import this folder."""

import importlib
from functools import cache
from typing import Any

_PACKAGE = __name__.partition(".")[0]
# Classes by module and name, so that none is imported early; and what here shows each.
_SHOWN_BY = {
    ("equations.model", "Model"): "typeset",
    ("solver.solution", "Solution"): "summaries",
    ("analysis.stability", "Spectrum"): "summaries",
    ("analysis.branch", "Branch"): "summaries",
    ("plots.isosurfaces", "IsosurfaceView"): "view",
}


@cache
def install(shell: Any) -> None:
    """Hook into an IPython shell. What does not come from this library looks as it did."""
    from . import signatures, tracebacks

    tracebacks.install(shell)
    signatures.install(shell)
    for (module, name), presenter in _SHOWN_BY.items():

        def bundle(item: Any, presenter: str = presenter) -> Any:
            return importlib.import_module(f".{presenter}", __name__).bundle(item)

        formatter = shell.display_formatter.mimebundle_formatter
        formatter.for_type_by_name(f"{_PACKAGE}.{module}", name, bundle)


def is_ours(module: object) -> bool:
    """Whether a module of this name belongs to the library."""
    return str(module).partition(".")[0] == _PACKAGE

"""Short ways to state a problem, and to see what a solve warns of."""

import warnings

import fracrd_lib as fr

L = fr.FractionalLaplacian
LINE = fr.Grid(fr.MappedSinc(200))
BUMP = {"u": "exp(-x^2)"}


def warned(*arguments, **options):
    """The solution, and its one warning or nothing."""
    with warnings.catch_warnings(record=True, action="always") as caught:
        # What an earlier test left open may be collected at any moment.
        warnings.simplefilter("ignore", ResourceWarning)
        sol = fr.solve(*arguments, **options)
    assert [w.category for w in caught] in ([], [fr.ResolutionWarning]), list(map(str, caught))
    return sol, str(caught[0].message) if caught else ""


def quiet(*arguments, **options):
    """A solution that must come with no warning."""
    sol, message = warned(*arguments, **options)
    assert message == "", message
    return sol

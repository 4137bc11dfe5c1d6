"""Which lengths our FFT takes. This much is known without loading Numba."""

BYTES = 64  # of the lanes that are computed together
LARGEST_FACTOR = 13


def radices(length: int) -> list[int] | None:
    """The passes of the FFT for lines of this length, if it suits."""
    rest = length // 2
    found: list[int] = []
    for radix in 4, *range(2, LARGEST_FACTOR + 1):
        while rest % radix == 0 and rest:
            rest, found = rest // radix, [*found, radix]
    return found if rest == 1 and length % 2 == 0 else None

import numpy as np
import pytest

from fracrd_lib.bases import fast_transform
from fracrd_lib.bases.fast_transform import FastTransform, HalfLine


@pytest.mark.parametrize("dtype", [np.dtype("f8"), np.dtype("f4")], ids=str)
@pytest.mark.parametrize(
    ("half", "count"), [(2, 16), (4, 17), (64, 131), (180, 47), (286, 300), (34, 20)]
)
@pytest.mark.parametrize("wall", [False, True])
def test_lanes_give_the_sums_that_define_the_transform(half, count, wall, dtype, monkeypatch):
    monkeypatch.setattr(fast_transform, "LEAST_VALUES_FOR_LANES", 0)
    random, j = np.random.default_rng(0), np.arange(half)
    mixing, roots = np.linalg.qr(random.random((half // 3,) * 2))[0], 1 + random.random(half)
    source = random.standard_normal((count, 2, half)).astype(dtype)
    kinds = [HalfLine(odd, wall, mixing) for odd in (False, True)]
    for inverse in False, True:
        target = np.full((2, half, count), np.nan, dtype)
        (call,) = FastTransform(kinds, roots, dtype, inverse=inverse).bind(
            source, target, slice(None)
        )
        call()
        for odd, wave in enumerate([np.cos, np.sin]):
            matrix = wave(np.outer(j + (odd + wall) / 2, j + 0.5) * np.pi / half)
            matrix /= np.linalg.norm(matrix, axis=1, keepdims=True)
            matrix[: len(mixing)] = mixing.T @ matrix[: len(mixing)]
            matrix = (matrix / roots).T if inverse else matrix * roots
            within = 3e-5 if dtype == np.float32 else 3e-12
            np.testing.assert_allclose(target[odd], matrix @ source[:, odd].T, rtol=0, atol=within)

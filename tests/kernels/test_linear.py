import numpy as np
import pytest
from numpy.testing import assert_allclose

from smacofpy.kernels._linear import Basis


@pytest.mark.usefixtures("instruction_set")
@pytest.mark.parametrize(
    ("n_rows", "size", "intercept", "weighted", "threads"),
    [
        (1, 1, False, False, 1),
        (0, 13, True, True, 1),
        (3, 2048, False, True, 2),
        (4, 6151, True, False, 3),
    ],
)
def test_both_passes_equal_the_matrix_products(n_rows, size, intercept, weighted, threads):
    rng = np.random.default_rng(size)
    rows, values = rng.normal(size=(n_rows, size)), rng.normal(size=size)
    w = rng.uniform(0, 2, size) if weighted else np.ones(size)
    full = np.vstack([np.ones((intercept * 1, size)), rows])
    basis = Basis(rows, w if weighted else None, intercept, threads)
    assert_allclose(basis.products(values), full @ (w * values), atol=1e-11)
    coefficients = rng.normal(size=len(full))
    basis.combine(coefficients, values)
    assert_allclose(values, coefficients @ full, atol=1e-13)


def test_wrong_shapes_never_reach_a_loop():
    basis = Basis(np.ones((2, 5)))
    for call in [
        lambda: Basis(np.ones((0, 5))),
        lambda: Basis(np.ones((2, 5)), np.ones(4)),
        lambda: basis.products(np.ones(4)),
        lambda: basis.combine(np.ones(3), np.ones(5)),
        lambda: basis.combine(np.ones(2), np.ones(6)),
    ]:
        with pytest.raises(ValueError, match="expected"):
            call()

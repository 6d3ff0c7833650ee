"""The cross-products equal those of a Jacobian that is built by a complex step."""

import numpy as np
import pytest
from scipy import linalg

from estimation.demand.almost_ideal import AlmostIdeal
from estimation.demand.cross_products import Linearised
from estimation.demand.sample import Households

ROWS, GOODS = 40, 4
MODELS = {
    "aids": AlmostIdeal(GOODS, (3, 1, 0), 1, "none", 0.5, None),
    "quaids": AlmostIdeal(GOODS, (3, 3, 3), 1, "homogeneity", 0.5, None),
    "ray": AlmostIdeal(GOODS, (1, 3, 1), 1, "symmetry", 0.5, None, 2),
}


@pytest.fixture(params=MODELS)
def case(request):
    model, rng = MODELS[request.param], np.random.default_rng(0)
    prices, shares, vectors = rng.random((3, ROWS, GOODS))
    at = Households(rng.random(ROWS), prices, rng.random((ROWS, 2)), 0 * prices)
    parameters, shifts = rng.random(model.basis.shape[1]) / 5, rng.random((ROWS, 1))
    steps = parameters + 1e-30j * np.eye(len(parameters))
    jacobian = model.fitted(steps, at, shares, shifts).imag / 1e-30
    part = Linearised.at(model, parameters, at, shares, shifts)
    return part, model.basis, jacobian, vectors, rng.random(ROWS)


def test_scores(case):
    part, basis, jacobian, vectors, _ = case
    expected = np.einsum("png,ng->np", jacobian, vectors)
    assert part.scores(vectors, full=True) @ basis == pytest.approx(expected)
    assert part.score(vectors, full=True) @ basis == pytest.approx(expected.sum(axis=0))


def test_information(case):
    part, basis, jacobian, vectors, weights = case
    precision = vectors.T @ vectors
    expected = np.einsum("png,gh,qnh,n->pq", jacobian, precision, jacobian, weights)
    found = part.information(precision, weights, left=True, right=True)
    assert basis.T @ found @ basis == pytest.approx(expected)


def test_information_of_scaled_shares_with_one_more_regressor(case):
    part, basis, jacobian, factors, weights = case
    last = np.cos(9 * factors)
    whole = np.concatenate([jacobian * factors, np.eye(GOODS)[:, None] * last])
    longer = linalg.block_diag(basis, np.eye(GOODS))
    found = longer.T @ part.scaled_information(factors, [last], weights) @ longer
    assert found == pytest.approx(np.einsum("png,qng,n->pq", whole, whole, weights))

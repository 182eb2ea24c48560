"""The smoother and the jump probabilities, against every path on a tiny grid."""

import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import reference
import tvar
from experiments import allow_doubts

pytestmark = allow_doubts
GRID = tvar.Grid(q=(-0.9, 0.9), sigma=(0.2, 2.0), shape=(3, 2))
Q_CELL, SIGMA_CELL = 0.6, 0.9
U = np.array([[1, 0.2], [0.7, 0.3], [0.5, np.nan], [-1.9, 0.4], [2.2, -1.5], [-0.8, 0.1]])


def enumerate_paths(u, drift, jumps):
    """Each step's posterior and jump probability, and the log evidence."""
    rows, columns = GRID.shape
    cells, steps = rows * columns, len(u) - 1
    blur = reference.gaussian(*drift, 0.0)
    drifting = np.array([blur(start.reshape(GRID.shape)).ravel() for start in np.eye(cells)])
    jumping = (
        jumps[0] / cells
        + jumps[1] * np.kron(np.ones((rows, rows)) / rows, np.eye(columns))
        + jumps[2] * np.kron(np.eye(rows), np.ones((columns, columns)) / columns)
    )
    moving = (1 - sum(jumps)) * drifting + jumping
    paths = np.array(list(itertools.product(range(cells), repeat=steps)))
    weight = moving[paths[:, :-1], paths[:, 1:]].prod(axis=1) / cells
    for step in range(steps):
        logs = reference.log_likelihood(u[step], u[step + 1], *reference.axes(GRID))
        weight *= np.exp(logs).ravel()[paths[:, step]]
    evidence = weight.sum()
    posteriors = [np.bincount(path, weight, cells).reshape(GRID.shape) for path in paths.T]
    jumped = weight @ (jumping / moving)[paths[:, :-1], paths[:, 1:]]
    return np.array(posteriors) / evidence, np.append(0, jumped) / evidence, np.log(evidence)


def assert_matches_enumeration(u, drift, jumps, precision="double", tolerance=1e-9):
    names = dict(zip(("p_jump", "p_jump_q", "p_jump_sigma"), jumps, strict=True))
    kernel = tvar.GaussianKernel(q=drift[0] * Q_CELL, sigma=drift[1] * SIGMA_CELL, **names)
    fit = tvar.infer(u, grid=GRID, kernel=kernel, precision=precision)
    posteriors, jumped, log_evidence = enumerate_paths(u, drift, jumps)
    np.testing.assert_allclose(fit.jump_probability, jumped, atol=tolerance, rtol=0)
    found = [fit.posterior(step) for step in range(len(jumped))]
    np.testing.assert_allclose(found, posteriors, atol=tolerance, rtol=0)
    assert fit.log_evidence == pytest.approx(log_evidence, abs=10 * tolerance)


@pytest.mark.parametrize(("precision", "tolerance"), [("double", 1e-9), ("auto", 1e-5)])
@pytest.mark.parametrize("points", [5, 6])
@pytest.mark.parametrize("jumps", [(0.1, 0, 0), (0, 0.2, 0), (0, 0, 0.2), (0.05, 0.1, 0.15)])
def test_each_kind_of_jump_matches_all_paths(jumps, points, precision, tolerance):
    assert_matches_enumeration(U[:points], (0.4, 0.3), jumps, precision, tolerance)


@given(
    st.integers(0, 2**32),
    st.integers(2, 5),
    st.tuples(*[st.floats(0.1, 1.0)] * 2),
    st.tuples(*[st.floats(0.001, 0.3)] * 3),
)
def test_any_gaussian_kernel_matches_all_paths(seed, points, drift, jumps):
    assert_matches_enumeration(np.random.default_rng(seed).normal(size=(points, 2)), drift, jumps)


@pytest.mark.parametrize("p_min", [1e-4, 1e-9])
def test_the_box_kernels_jump_probability_is_the_floors_share(p_min):
    grid = tvar.Grid(sigma=(0, 3), shape=(30, 26))
    u = tvar.simulate(np.repeat([0.8, -0.6], 30), np.repeat([0.3, 1.8], 30), seed=1)
    u[[12, 45, 46]] = np.nan
    kernel = tvar.BoxKernel(radius=1, p_min=p_min)
    plain = reference.infer(u, grid, reference.box(1, p_min))
    forward, backward = (
        (product := priors * plain.likelihoods) / product.sum(axis=(1, 2), keepdims=True)
        for priors in (plain.forward_priors, plain.backward_priors)
    )
    floor = p_min / np.maximum(forward[:-1], p_min).sum(axis=(1, 2))
    share = floor / (plain.forward_priors * backward).sum(axis=(1, 2))[1:]
    fit = tvar.infer(u, grid=grid, kernel=kernel, precision="double")
    np.testing.assert_allclose(fit.jump_probability, np.append(0, share), rtol=1e-8)

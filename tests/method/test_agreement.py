"""The core against the plain NumPy reference, on the vector path in use."""

import os
import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import reference
import tvar
from tvar import _core

pytestmark = pytest.mark.filterwarnings("ignore::tvar.TvarWarning")

TOLERANCES = {"double": 1e-9, "auto": 1e-4}


def assert_agrees(u, grid, kernel, plain_kernel, direction="both"):
    expected = reference.infer(u, grid, plain_kernel, direction)
    for precision, tolerance in TOLERANCES.items():
        fit = tvar.infer(u, grid=grid, kernel=kernel, direction=direction, precision=precision)
        for name in ("q", "sigma", "q_std", "sigma_std", "log_evidence"):
            assert_allclose(getattr(fit, name), getattr(expected, name), rtol=0, atol=tolerance)
        assert np.abs(fit.mean_posterior - expected.posteriors.mean(axis=0)).sum() < tolerance


def with_jump_and_gaps(dim, seed, steps=24):
    halves = [steps // 2, steps - steps // 2]
    u = tvar.simulate(
        np.repeat([0.9, -0.7], halves), np.repeat([0.2, 1.5], halves), dim=dim, seed=seed
    )
    u[2:][np.random.default_rng(seed).random(u[2:].shape) < 0.15] = np.nan
    return u


@pytest.mark.parametrize(("precision", "tolerance"), [("double", 1e-8), ("auto", 1e-5)])
def test_five_points_give_the_known_values(precision, tolerance):
    u = [[1, 0], [0.8, 0.3], [0.5, 0.6], [-0.4, 0.2], [0.1, -0.9]]
    fit = tvar.infer(u, grid=tvar.Grid(sigma=(0, 3)), precision=precision)
    assert fit.q == pytest.approx([0.41441414, 0.41387369, 0.41187007, 0.41126408], abs=tolerance)
    assert fit.sigma == pytest.approx(
        [0.63893963, 0.63952727, 0.64102885, 0.64258187], abs=tolerance
    )
    assert fit.log_evidence == pytest.approx(-8.953538768, abs=tolerance)


@settings(max_examples=60)
@given(
    shape=st.tuples(st.integers(1, 70), st.integers(1, 70)),
    radius=st.just((2, 2)) | st.tuples(st.integers(0, 20), st.integers(0, 20)),
    p_min=st.sampled_from([None, 1e-3, 1e-7, 1e-12, 1e-16]),
    dim=st.integers(1, 4),
    direction=st.sampled_from(["both", "forward", "backward"]),
    sigma=st.sampled_from([((0, 3), False), ((0.1, 2), False), ((0.01, 10), True)]),
    seed=st.integers(0, 1000),
)
def test_any_box_agrees(shape, radius, p_min, dim, direction, sigma, seed):
    grid = tvar.Grid(q=(-1.2, 1.5), sigma=sigma[0], shape=shape, log_sigma=sigma[1])
    u = with_jump_and_gaps(dim, seed)
    assert_agrees(u, grid, tvar.BoxKernel(radius, p_min), reference.box(radius, p_min), direction)


@settings(max_examples=40)
@given(
    rows=st.sampled_from([7, 8, 41, 64, 256, 259]),
    columns=st.sampled_from([31, 41, 48, 49, 50, 97, 130]),
    radius=st.just((2, 2)) | st.tuples(*[st.sampled_from([0, 1, 3, 8, 9, 16, 21])] * 2),
    p_min=st.sampled_from([None, 1e-4, 1e-12]),
    seed=st.integers(0, 1000),
)
def test_each_cell_agrees_where_the_blur_skips_the_floor(rows, columns, radius, p_min, seed):
    grid, u = tvar.Grid(sigma=(0, 3), shape=(rows, columns)), with_jump_and_gaps(2, seed)
    expected = reference.infer(u, grid, reference.box(radius, p_min), "both").posteriors
    for precision, tolerance in ("double", 1e-9), ("auto", 1e-3):
        fit = tvar.infer(u, grid=grid, kernel=tvar.BoxKernel(radius, p_min), precision=precision)
        for step in range(0, len(expected), 4):
            assert_allclose(fit.posterior(step), expected[step], rtol=tolerance, atol=1e-24)


@settings(max_examples=20)
@given(
    cells=st.tuples(*[st.sampled_from([0, 0.05, 0.6, 3, 20])] * 2),
    jumps=st.tuples(st.sampled_from([1e-12, 1e-3, 0.5]), *[st.sampled_from([0, 0.01])] * 2),
    seed=st.integers(0, 1000),
)
def test_any_gaussian_kernel_agrees(cells, jumps, seed):
    grid = tvar.Grid(sigma=(0, 3), shape=(30, 25))
    kernel = tvar.GaussianKernel(cells[0] * 3 / 30, cells[1] * 3 / 25, *jumps)
    assert_agrees(with_jump_and_gaps(2, seed), grid, kernel, reference.gaussian(*cells, *jumps))


@settings(max_examples=20)
@given(radius=st.tuples(st.integers(0, 4), st.integers(0, 18)), seed=st.integers(0, 1000))
def test_an_asymmetric_stencil_is_mirrored_backward(radius, seed):
    stencil = np.random.default_rng(seed).random((2 * radius[0] + 1, 2 * radius[1] + 1)) ** 4
    grid, u = tvar.Grid(sigma=(0, 3), shape=(21, 34)), with_jump_and_gaps(2, seed)
    assert_agrees(u, grid, tvar.CustomKernel(stencil, 1e-8), reference.custom(stencil, 1e-8))


@pytest.mark.parametrize(("shape", "steps"), [((200, 200), 70), ((531, 503), 4), ((700, 3), 9)])
def test_large_grids_agree(shape, steps):
    grid = tvar.Grid(sigma=(0, 3), shape=shape)
    assert_agrees(with_jump_and_gaps(2, 0, steps), grid, "paper", reference.box())


def test_every_other_vector_path_agrees_too():
    info = _core.build_info()
    for path in set(info.simd_available) - {info.simd}:
        command = [sys.executable, "-m", "pytest", "-q", __file__, "-k", "not other_vector_path"]
        env = os.environ | {"TVAR_SIMD": path}
        done = subprocess.run(command, env=env, capture_output=True, text=True, check=False)
        assert done.returncode == 0, done.stdout


def test_the_path_in_use_is_the_one_asked_for():
    info = _core.build_info()
    assert info.simd == (os.environ.get("TVAR_SIMD") or info.simd_available[-1])

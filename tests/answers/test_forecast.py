import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import linalg, special

import reference
import tvar
from experiments import allow_doubts

pytestmark = allow_doubts
Z90 = special.ndtri(0.95)


def one_cell(q, sigma):
    return tvar.Grid(q=(q - 0.1, q + 0.1), sigma=(0.5 * sigma, 1.5 * sigma), shape=(1, 1))


def mixture_below(prior, grid, before, value):
    """P(next value < value), summed over every cell."""
    q, sigma = reference.axes(grid)
    return (prior * special.ndtr((value - q[:, None] * before) / sigma)).sum()


@given(st.floats(-1.2, 1.2), st.floats(-100, 100), st.integers(0, 12), st.floats(0.01, 0.999))
def test_with_known_parameters_a_forecast_is_the_textbook_one(q, decades, gap, level):
    sigma = 10.0**decades
    u = sigma * np.array([0.3, -1.0, 2.0, *[np.nan] * gap])
    found = tvar.infer(u, grid=one_cell(q, sigma), level=level).forecast(4)
    powers = q ** np.arange(gap + 5.0)
    mean, std = 2 * powers[gap + 1 :], np.sqrt(np.cumsum(powers**2))[gap:-1]
    half = special.ndtri((1 + level) / 2) * std
    expected = [mean, mean - half, mean + half]
    np.testing.assert_allclose(np.squeeze(found) / sigma, expected, rtol=1e-6, atol=1e-6)


def test_with_known_parameters_a_residual_is_the_scaled_error_however_large():
    u = tvar.simulate(0.6, 2.0, steps=50, seed=0)
    u[10, 0], u[20], u[30, 1], u[40, 0] = np.nan, np.nan, 50, -1e9
    found = tvar.infer(u, grid=one_cell(0.6, 2.0)).residuals()
    np.testing.assert_allclose(found, (u[1:] - 0.6 * u[:-1]) / 2.0, rtol=1e-9, atol=1e-9)


@pytest.mark.parametrize("missing", [[], [3, 4], [6, 7]])
def test_under_position_noise_a_forecast_is_the_gaussian_conditional(missing):
    q, sigma, noise, points, ahead = 0.8, 0.5, 0.7, 8, 3
    u = tvar.simulate(q, sigma, steps=points - 1, dim=1, position_noise=noise, seed=0)[:, 0]
    u[missing] = np.nan
    size = points + ahead
    # The first velocity has no prior, for which a huge variance stands.
    response = np.tril(linalg.toeplitz(q ** np.arange(size))) * [1e4, *[sigma] * (size - 1)]
    errors = noise * np.diff(np.eye(size + 1), axis=0)
    covariance = response @ response.T + errors @ errors.T
    seen = np.flatnonzero(~np.isnan(u))
    gain = np.linalg.solve(covariance[np.ix_(seen, seen)], covariance[seen, points:]).T
    std = np.sqrt(np.diag(covariance[points:, points:] - gain @ covariance[seen, points:]))
    found = tvar.infer(u, grid=one_cell(q, sigma), position_noise=noise).forecast(ahead)
    np.testing.assert_allclose(found.median[:, 0], gain @ u[seen], atol=1e-5)
    np.testing.assert_allclose((found.high - found.median)[:, 0], Z90 * std, atol=1e-5)


def test_under_position_noise_the_residuals_are_white_only_with_the_option():
    u = tvar.simulate(0.8, 0.5, steps=4000, position_noise=0.5, seed=0)
    grid, kernel = tvar.Grid(sigma=(0, 2), shape=(45, 30)), tvar.GaussianKernel(q=1e-3, sigma=1e-3)
    right, wrong = (
        tvar.infer(u, grid=grid, kernel=kernel, position_noise=noise).residuals()
        for noise in (0.5, 0.0)
    )
    assert right.std() == pytest.approx(1, abs=0.03)
    assert abs(np.mean(right[2:] * right[:-2])) < 0.04 < 0.15 < np.mean(wrong[2:] * wrong[:-2])


@pytest.mark.parametrize(
    ("grid", "q", "sigma"),
    [
        (tvar.Grid(sigma=(0, 3)), 0.5, 1.0),
        (tvar.Grid(sigma=(0, 3), shape=(90, 70)), 1.02, 0.1),
        (tvar.Grid(sigma=(1e-4, 1e4), shape=(60, 120), log_sigma=True), -0.7, 0.01),
    ],
)
def test_residuals_and_intervals_match_the_sum_over_all_cells(grid, q, sigma):
    u = tvar.simulate(q, sigma, steps=60, seed=2)
    priors = reference.infer(u, grid, direction="forward").forward_priors
    below = [
        [mixture_below(prior, grid, *pair) for pair in zip(u[step], u[step + 1], strict=True)]
        for step, prior in enumerate(priors)
    ]
    np.testing.assert_allclose(special.ndtr(tvar.infer(u, grid=grid).residuals()), below, atol=1e-3)
    found = tvar.infer(u[:-1], grid=grid).forecast()
    shares = [mixture_below(priors[-1], grid, u[-2, 0], value[0, 0]) for value in found]
    np.testing.assert_allclose(shares, [0.5, 0.05, 0.95], atol=1e-3)


@pytest.mark.parametrize("noise", [0.0, 0.3])
def test_a_stream_gives_the_fits_forecasts_and_residuals_and_is_not_disturbed(noise):
    options = {"grid": tvar.Grid(sigma=(0, 3), shape=(30, 30)), "position_noise": noise}
    u = tvar.simulate(0.7, 1.0, steps=50, seed=0)
    u[5, 0] = u[20:35] = u[38:, 1] = np.nan
    fit, stream, residuals = tvar.infer(u, **options), tvar.Filter(**options), []
    for point in u:
        if stream.update(point) is not None:
            residuals.append(stream.residuals())
        assert np.isfinite(stream.forecast(2)).all()
    np.testing.assert_array_equal(residuals, fit.residuals())
    np.testing.assert_array_equal(stream.forecast(3), fit.forecast(3))
    assert stream.log_evidence == fit.log_evidence


def test_intervals_hold_their_level_one_step_and_several_ahead():
    u = tvar.simulate(0.8, 1.0, steps=1200, seed=0)
    kernel = tvar.GaussianKernel(q=0.003, sigma=0.003)
    stream, held = tvar.Filter(grid=tvar.Grid(sigma=(0, 3), shape=(40, 30)), kernel=kernel), []
    for at, point in enumerate(u[:-4]):
        stream.update(point)
        found, coming = stream.forecast(4), u[at + 1 : at + 5]
        held.append((found.low < coming) & (coming < found.high))
    np.testing.assert_allclose(np.mean(held, axis=(0, 2)), 0.9, atol=0.03)


def test_a_far_forecast_stays_finite_though_the_grid_has_explosive_q():
    grid = tvar.Grid(sigma=(0, 3), shape=(12, 10))
    found = tvar.infer(tvar.simulate(0.5, 1.0, steps=100, seed=0), grid=grid).forecast(3000)
    assert np.isfinite(found).all()
    assert ((found.low < found.median) & (found.median < found.high)).all()


def test_a_component_without_any_value_has_no_forecast():
    stream = tvar.Filter()
    stream.update([1.0, np.nan])
    assert np.isnan(stream.forecast().median).tolist() == [[False, True]]


def test_what_cannot_be_forecast_is_refused():
    stream = tvar.Filter()
    with pytest.raises(ValueError, match="no point"):
        stream.forecast()
    stream.update(1.0)
    with pytest.raises(ValueError, match="no step"):
        stream.residuals()
    for source in (stream, tvar.infer([1.0, 2.0, 0.5])):
        for steps in (0, -1, 10_001):
            with pytest.raises(ValueError, match="1 to 10000"):
                source.forecast(steps)
        with pytest.raises(TypeError, match="whole number"):
            source.forecast(1.5)

import numpy as np
import pandas as pd
import pytest

import reference
import tvar
from experiments import allow_doubts, positions

pytestmark = allow_doubts
NAMES = ["speed", "persistence_time", "diffusion"]


def narrow(q, sigma):
    return tvar.Grid(q=(q - 1e-6, q + 1e-6), sigma=(sigma, sigma * (1 + 1e-6)), shape=(1, 1))


def test_known_parameters_give_the_motion_that_the_particle_shows():
    q, sigma, dt = 0.7, 0.4, 5.0
    stream = tvar.Filter(grid=narrow(q, sigma))
    for point in np.ones((2, 3)):
        stream.update(point)
    found = stream.motion(dt=dt)
    velocity = tvar.simulate(q, sigma, steps=400_000, dim=3, seed=0)[1:]
    assert found["speed"] == pytest.approx(np.sqrt((velocity**2).sum(axis=1).mean()), rel=0.01)
    memory = np.mean(velocity[3:] * velocity[:-3]) / velocity.var()
    assert np.exp(-3 * dt / found["persistence_time"]) == pytest.approx(memory, abs=0.01)
    moves = dt * velocity.reshape(-1, 200, 3).sum(axis=1)
    assert found["diffusion"] == pytest.approx(moves.var() / (2 * 200 * dt), rel=0.06)


@pytest.mark.parametrize(
    ("q", "undefined"), [(0.5, [0, 0, 0]), (-0.5, [0, 1, 0]), (1.2, [1, 1, 1]), (-1.2, [1, 1, 1])]
)
def test_each_quantity_is_empty_where_it_is_undefined(q, undefined):
    row = tvar.infer([1.0, 2.0], grid=narrow(q, 1.0)).motion().iloc[0]
    assert row[[f"{name}_undefined" for name in NAMES]].tolist() == undefined
    for part in ("", "_low", "_high"):
        assert row[[name + part for name in NAMES]].isna().tolist() == undefined


@pytest.mark.parametrize("log_sigma", [False, True])
@pytest.mark.parametrize("q_true", [0.1, 0.9])
def test_quantiles_match_draws_from_the_posterior(q_true, log_sigma):
    grid = tvar.Grid(sigma=(0.1, 3), shape=(400, 50), log_sigma=log_sigma)
    u = tvar.simulate(q_true, 1.0, steps=12, seed=1)
    row = tvar.infer(u, grid=grid, level=0.8).motion().iloc[6]
    rng, posterior = np.random.default_rng(0), reference.infer(u, grid).posteriors[6]
    cells = np.unravel_index(rng.choice(posterior.size, 400_000, p=posterior.ravel()), grid.shape)
    q, sigma = (
        rng.uniform(edges[at], edges[at + 1])
        for edges, at in zip((grid.q_edges, grid.sigma_edges), cells, strict=True)
    )
    bound, persistent = np.abs(q) < 1, (q > 0) & (q < 1)
    draws = {
        "speed": sigma[bound] * np.sqrt(2 / (1 - q[bound] ** 2)),
        "persistence_time": -1 / np.log(q[persistent]),
        "diffusion": sigma[bound] ** 2 / (2 * (1 - q[bound]) ** 2),
    }
    for name, values in draws.items():
        assert row[f"{name}_undefined"] == pytest.approx(1 - len(values) / len(q), abs=0.003)
        if len(values) > len(q) / 2:
            shares = [np.mean(values < row[name + part]) for part in ("_low", "", "_high")]
            np.testing.assert_allclose(shares, [0.1, 0.5, 0.9], atol=0.005)


def test_units_and_values_follow_the_pixel_size_and_dt():
    table = positions([40, 30], q=0.8)
    plain, scaled = (
        tvar.infer_tracks(tvar.read_tracks(table, **units), grid=tvar.Grid(shape=(60, 40))).motion()
        for units in ({}, {"dt": "5min", "pixel_size": "2um"})
    )
    expected = plain[NAMES] * [2 / 5, 5, 2**2 / 5]
    pd.testing.assert_frame_equal(scaled[NAMES], expected, rtol=1e-4)
    units = [f"{name}_unit" for name in NAMES]
    assert scaled[units].iloc[0].tolist() == ["µm/min", "min", "µm^2/min"]
    assert plain[units].iloc[0].tolist() == ["length/frame", "frame", "length^2/frame"]


def test_a_streams_motion_is_the_last_row_of_the_fits():
    grid, u = tvar.Grid(sigma=(0, 3), shape=(40, 30)), tvar.simulate(0.6, 1.0, steps=30, seed=0)
    stream = tvar.Filter(grid=grid)
    with pytest.raises(ValueError, match="no step"):
        stream.motion()
    for point in u:
        stream.update(point)
    found = stream.motion()
    last = tvar.infer(u, grid=grid, direction="forward").motion().iloc[-1]
    assert found == last[list(found)].to_dict()
    with pytest.raises(ValueError, match="dt is 0"):
        stream.motion(dt=0)

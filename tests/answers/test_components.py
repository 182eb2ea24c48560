import numpy as np
import pytest

import reference
import tvar
from experiments import GRID, allow_doubts, two_groups

pytestmark = allow_doubts


def test_each_component_is_the_plain_fit_of_its_column():
    u = tvar.simulate(0.5, 1.0, steps=30, dim=3, seed=0)
    u[10, 1] = np.nan
    found = tvar.infer(u, grid=GRID, precision="double").components()
    alone = [reference.infer(column, GRID) for column in u.T]
    np.testing.assert_allclose(found.q.T, [fit.q for fit in alone], atol=1e-9)
    np.testing.assert_allclose(found.sigma.T, [fit.sigma for fit in alone], atol=1e-9)
    evidence = sum(fit.log_evidence for fit in alone) - reference.infer(u, GRID).log_evidence
    assert found.log_bayes_factor == pytest.approx(evidence)
    np.testing.assert_allclose(found["u2"].mean_posterior, alone[1].posteriors.mean(0), atol=1e-9)
    assert [fit.log_evidence for fit in found] == pytest.approx([f.log_evidence for f in alone])
    assert found.to_frame().observed_u2.sum() == 28


def test_the_evidence_favours_the_model_that_made_the_data():
    x, y, z = (
        tvar.simulate(q, sigma, steps=400, dim=1, seed=seed)
        for seed, (q, sigma) in enumerate([(0.8, 0.5), (0.8, 0.5), (0.0, 1.2)])
    )
    grid = tvar.Grid(shape=(100, 100))
    assert tvar.infer(np.hstack([x, y]), grid=grid).components().log_bayes_factor < -5
    assert tvar.infer(np.hstack([x, z]), grid=grid).components().log_bayes_factor > 5


def test_a_component_of_many_tracks_is_a_result_of_its_own(tmp_path):
    fits = tvar.infer_tracks(tvar.read_tracks(two_groups(), group="condition"), grid=GRID)
    found = fits.components()
    found["y"].save(tmp_path / "y.tvar")
    loaded = tvar.load(tmp_path / "y.tvar")
    for key, fit in fits.items():
        np.testing.assert_array_equal(loaded[key].q, tvar.infer(fit.series[:, 1], grid=GRID).q)
    each = [fit.components().log_bayes_factor for fit in fits.values()]
    np.testing.assert_allclose(found.summary().log_bayes_factor, each)


def test_a_doubt_names_its_component():
    u = tvar.simulate(0.5, 1.0, steps=60, seed=0)
    u[20:40, 1] = 0
    fit = tvar.infer(u, grid=GRID)
    with pytest.warns(tvar.TvarWarning, match="step 20 in u2"):
        fit.components()


def test_a_missing_component_is_refused():
    with pytest.raises(ValueError, match="one component"):
        tvar.infer([1.0, 2.0, 0.5], grid=GRID).components()
    found = tvar.infer(np.eye(3, 2), grid=GRID).components()
    with pytest.raises(KeyError, match="u1"):
        found["x"]
    with pytest.raises(IndexError, match="0 to 1"):
        found[2]

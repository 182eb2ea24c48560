"""Every answer with every way to make a fit."""

import pickle

import numpy as np
import pandas as pd
import pytest

import tvar
from experiments import GRID, allow_doubts, two_groups
from tvar.cli import main

pytestmark = allow_doubts
MOTION = ["speed", "persistence_time", "diffusion"]
SMALL = tvar.Grid(shape=(80, 70))
Q, SIGMA = np.repeat([0.7, -0.6], 120), np.repeat([0.6, 2.0], 120)
U = tvar.simulate(Q, SIGMA, seed=0)
U[30:34] = U[200, 0] = np.nan


def answers(fit, **run):
    regimes = fit.regimes(**run)
    return {
        "changes": fit.change_points(),
        "stretches": fit.stretches()[["q", "sigma"]].to_numpy(),
        "regimes": np.array([regimes.q, regimes.sigma]).T,
        "membership": regimes.membership,
        "residuals": fit.residuals(**run),
        "forecast": np.array(fit.forecast(3, **run)),
        "motion": fit.motion(**run)[MOTION].to_numpy(),
        "components": fit.components(**run).q,
    }


@pytest.fixture(scope="module")
def plain():
    return answers(tvar.infer(U, grid=SMALL))


@pytest.mark.parametrize(
    "options",
    [
        {"kernel": tvar.GaussianKernel(q=0.01, sigma=0.01, p_jump_q=1e-3, p_jump_sigma=1e-3)},
        {"kernel": tvar.CustomKernel([[0, 1, 0], [1, 8, 2], [0, 1, 0]])},
        {"kernel": "auto"},
        {"kernel": "auto", "position_noise": 0.05},
        {
            "grid": tvar.Grid(sigma=(0.2, 6), shape=(120, 120), log_sigma=True),
            "precision": "double",
        },
        {"grid": tvar.Grid(shape=(300, 300)), "adaptive": True},
        {"grid": tvar.Grid(shape=(300, 300)), "adaptive": True, "position_noise": 0.05},
    ],
    ids=["gaussian", "custom", "auto", "auto, noise", "log", "adaptive", "adaptive, noise"],
)
def test_every_kind_of_fit_gives_the_true_answers(options):
    fit = tvar.infer(U, **({"grid": SMALL} | options))
    found = answers(fit)
    np.testing.assert_allclose(found["changes"], [120], atol=5)
    for name in ("stretches", "regimes"):
        np.testing.assert_allclose(sorted(found[name].tolist()), [[-0.6, 2], [0.7, 0.6]], atol=0.2)
    assert abs(found["membership"][:120, 0].mean() - found["membership"][120:, 0].mean()) > 0.95
    assert np.nanstd(found["residuals"]) == pytest.approx(1, abs=0.1)
    assert np.isnan(found["residuals"]).sum() == 12
    _, low, high = found["forecast"][:, 0]
    variance = fit.sigma[-1] ** 2 + fit.sigma_std[-1] ** 2 + (fit.q_std[-1] * U[-1]) ** 2
    np.testing.assert_allclose(high - low, 2 * 1.645 * np.sqrt(variance), rtol=0.05)
    speed = SIGMA * np.sqrt(2 / (1 - Q**2))
    assert np.median(found["motion"][:, 0] / speed) == pytest.approx(1, abs=0.15)
    assert np.median(np.abs(found["components"] - Q[:, None])) < 0.15


def test_threads_checkpoints_saving_and_pickling_change_nothing(plain, tmp_path):
    fit = tvar.infer(U, grid=SMALL, memory=1_500_000)
    fit.save(tmp_path / "fit.tvar")
    for found in (
        answers(fit, threads=1),
        answers(tvar.load(tmp_path / "fit.tvar"), threads=3),
        answers(pickle.loads(pickle.dumps(fit))),
    ):
        np.testing.assert_equal(found, plain)


@pytest.mark.parametrize("scale", [1e-140, 1e140])
def test_the_scale_of_the_data_only_scales_the_answers(plain, scale):
    units = {"stretches": [1, scale], "regimes": [1, scale], "forecast": scale}
    units["motion"] = [scale, 1, scale**2]
    for name, found in answers(tvar.infer(U * scale, grid=SMALL)).items():
        np.testing.assert_allclose(found / units.get(name, 1), plain[name], rtol=1e-3, atol=1e-3)


@pytest.mark.parametrize("direction", ["forward", "backward"])
def test_one_direction_refuses_jumps_and_still_forecasts_from_the_past(plain, direction):
    fit = tvar.infer(U, grid=SMALL, direction=direction)
    for answer in (fit.change_points, fit.stretches):
        with pytest.raises(ValueError, match='direction="both"'):
            answer()
    np.testing.assert_array_equal(fit.residuals(), plain["residuals"])
    np.testing.assert_array_equal(fit.forecast(3), plain["forecast"])


def test_a_single_step_has_every_answer():
    found = answers(tvar.infer([[1.0, 0.5], [0.4, 0.1]], grid=GRID))
    assert [len(found[name]) for name in ("changes", "stretches", "motion")] == [0, 1, 1]
    assert np.isfinite(found["forecast"]).all()


def test_the_tables_of_many_tracks_hold_each_tracks_own_answers():
    table = two_groups()
    table.loc[(table.track == 1) & (table.frame > 14), ["x", "y"]] *= 0.02
    fits = tvar.infer_tracks(tvar.read_tracks(table, group="condition"), grid=GRID)
    each = list(fits.values())
    for name in ("stretches", "motion"):
        expected = pd.concat([getattr(fit, name)() for fit in each], ignore_index=True)
        pd.testing.assert_frame_equal(getattr(fits, name)()[expected.columns], expected)
    np.testing.assert_array_equal(fits.residuals(), np.vstack([fit.residuals() for fit in each]))
    forecasts = np.hstack([fit.forecast(2) for fit in each]).reshape(3, -1)
    np.testing.assert_array_equal(fits.forecast(2)[["median", "low", "high"]].T, forecasts)
    changes = [(key, fit.time[step]) for key, fit in fits.items() for step in fit.change_points()]
    found = fits.change_points()
    assert changes
    assert list(zip(found.group + "/" + found.track, found.time, strict=True)) == changes


def test_pooled_regimes_give_each_groups_share():
    table = two_groups()
    table.loc[table.condition == "drug", ["x", "y"]] *= 0.1
    grid = tvar.Grid(sigma=(0.01, 5), shape=(60, 60), log_sigma=True)
    regimes = tvar.infer_tracks(tvar.read_tracks(table, group="condition"), grid=grid).regimes()
    shares = regimes.membership_frame().groupby("group")[["p_0", "p_1"]].mean()
    np.testing.assert_allclose(shares, np.eye(2), atol=0.05)
    np.testing.assert_allclose(
        regimes.to_frame()[["share_control", "share_drug"]].T, shares, 0, 1e-5
    )


def command(line):
    with pytest.raises(SystemExit) as exit:
        main(line.split())
    return exit.value.code


def test_the_command_line_writes_what_python_gives(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    assert command("simulate regime --tracks 2 --steps 150 -o cells.csv") == 0
    fits = tvar.infer_tracks("cells.csv", grid=SMALL)
    expected = {
        "change-points": fits.change_points(),
        "stretches": fits.stretches(),
        "regimes": fits.regimes().to_frame(),
        "membership": fits.regimes().membership_frame(),
        "forecast": fits.forecast(2),
        "residuals": pd.DataFrame(fits.residuals(), columns=["residual_x", "residual_y"]),
        "motion": fits.motion(),
        "components": fits.components().to_frame(),
    }
    flags = " ".join(f"--{name} {name}.csv" for name in expected)
    assert command(f"fit cells.csv --shape 80 70 -o steps.csv --ahead 2 {flags}") == 0
    assert "favours the isotropic fit" in capsys.readouterr().err
    for name, table in expected.items():
        numbers = table.select_dtypes("number")
        assert len(numbers)
        np.testing.assert_allclose(pd.read_csv(f"{name}.csv")[numbers.columns], numbers, rtol=1e-8)


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--direction forward --stretches out.csv", "both sides"),
        ("--ahead 3", "--forecast"),
        ("--kind prices --motion out.csv", "these are prices"),
        ("--components out.csv", "one component"),
    ],
)
def test_the_command_line_refuses_before_it_fits(flags, words, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "values.csv").write_text("value\n3\n1\n4\n1\n5\n")
    assert command(f"fit values.csv {flags}") == 1
    message = capsys.readouterr().err
    assert words in message
    assert "Fitted" not in message

"""Errors and intervals on clean tracks and series."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from scipy import special

import simulated
from rows.common import Figure, Run
from scenarios import CONSTANT_RANGES, GRID, PAPER, SCENARIOS, Floats, constant, draw, positions_of
from scores import held, squared_error, steps_of

# Where all steps of a run share their truth, their intervals hold or fail together.
UNVARYING = ("one kind", "two kinds", "two kinds, settled", "constant")


def _figures(name: str, runs: Floats, target: float, over: str) -> Iterator[Figure]:
    """Each run has the error, the baseline's error and the two shares held."""
    error, baseline, *shares = runs.mean(axis=0)
    ratio = error / baseline
    note = f"error {error:.4f}"
    if len(runs) > 1:
        spread = np.std(runs[:, 0] - ratio * runs[:, 1], ddof=1) / np.sqrt(len(runs)) / baseline
        note = f"± {spread:.2f}; median {np.median(runs[:, 0] / runs[:, 1]):.3f}; {note}"
    yield Figure(f"{name}: error over {over}", ratio, most=target, note=note)
    most = np.inf if name in UNVARYING else 0.97
    for parameter, share in zip(("q", "sigma"), shares, strict=True):
        yield Figure(f"{name}: intervals hold {parameter}", share, 0.85, most)


def _best_possible(table: pd.DataFrame) -> dict[str, Floats]:
    """The posterior means of a continuum's tracks, given the distribution that they came from."""
    q, sigma = (np.linspace(*ends, 201)[1::2] for ends in CONSTANT_RANGES)
    q, sigma = (cells.ravel() for cells in np.meshgrid(q, sigma))
    means = []
    for _, track in table.groupby("track"):
        after = np.diff(track[["x", "y"]].to_numpy(), axis=0)
        before = np.pad(after[:-1], [(1, 0), (0, 0)])  # from rest
        square = np.sum(after**2) - 2 * q * np.sum(after * before) + q**2 * np.sum(before**2)
        weights = special.softmax(-square / (2 * sigma**2) - after.size * np.log(sigma))
        means += [(np.sum(weights * q), np.sum(weights * sigma))] * (len(after) - 1)
    return dict(zip(("q", "sigma"), np.transpose(means), strict=True))


def short(run: Run) -> Iterator[Figure]:
    """Many short tracks, against kernel="auto"."""
    for name in run.cases(simulated.SHORT):
        runs, floors = [], []
        # The intervals of one kind hold or fail for a whole run, so it needs more.
        for seed in run.seeds(40 if name == "one kind" else 10):
            table = simulated.short_tracks(name, seed)
            truth = steps_of(table)[["q_true", "sigma_true"]].to_numpy().T
            fits = run.fit(table).columns, run.baseline(table, kernel="auto").columns
            runs.append([*(squared_error(fit, *truth) for fit in fits), *held(fits[0], *truth)])
            if simulated.SHORT[name].truth is constant:
                floors.append(squared_error(_best_possible(table), *truth))
        yield from _figures(name, np.array(runs), simulated.SHORT[name].target, 'kernel="auto"')
        if floors:
            yield Figure(f"{name}: the least possible", sum(floors) / sum(own[1] for own in runs))


def scenarios(run: Run) -> Iterator[Figure]:
    """The paper's scenarios and our others, against the paper's kernel on the paper's grid."""
    for name in run.cases(SCENARIOS):
        runs = []
        for seed in run.seeds(60):
            (q, sigma), u = draw(name, seed)
            data, truth = u[0] if len(u) == 1 else positions_of(u), (q.ravel(), sigma.ravel())
            fits = run.fit(data).columns, run.baseline(data, grid=GRID).columns
            runs.append([*(squared_error(fit, *truth) for fit in fits), *held(fits[0], *truth)])
        yield from _figures(name, np.array(runs), 0.55 if name in PAPER else 1.03, "the paper's")


def fast(run: Run) -> Iterator[Figure]:
    """How far the sigma of eight tracks moves when one joins that is 30 times faster."""
    moves = []
    for seed in run.seeds(5):
        table = simulated.with_fast_track(seed)
        alone = run.fit(table[table["track"] < 9]).columns["sigma"]
        moves.append(np.abs(run.fit(table).columns["sigma"][: len(alone)] / alone - 1).mean())
    note = f"worst run {max(moves):.3f}"
    yield Figure("mean relative move of a step's sigma", np.mean(moves), most=0.02, note=note)

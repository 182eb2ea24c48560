"""Real data: learn on one half, and score the other by its log evidence a step."""

from collections.abc import Iterator
from importlib import import_module
from importlib.util import find_spec
from typing import Any

import numpy as np
import pandas as pd

import tvar
from rows.common import Figure, Run, skipped
from scenarios import Floats

# What the content of these public files does not tell.
READING: dict[str, dict[str, Any]] = {
    "celltrackr_t_cells.txt": {"track": 2, "time": 3, "columns": [4, 5, 6]},
    "deeplabcut_mouse.csv": {"bodypart": "bodycentre"},
    "deeplabcut_open_field.h5": {"bodypart": "Snout"},
}

# The options of the paper's model. The best is picked by its score, which favours them.
OPTIONS: dict[str, dict[str, Any]] = {
    "default": {},
    "kernel": {"kernel": "auto"},
    "kernel, noise": {"kernel": "auto", "position_noise": "auto"},
    "kernel, noise, log": {
        "kernel": "auto",
        "position_noise": "auto",
        "grid": tvar.Grid(log_sigma=True),
    },
}

LONGEST_PIECE = 100  # positions
MOST_STEPS = 2500  # in a half; the options' fits take nearly all of the time
LEAST_STEPS = 100
LEAST_TRACKS = 4  # with fewer, the halves take turns within a track

# The paper's model gives a move of exactly zero as much density as its lowest sigma allows.
MOST_ZEROS = 0.02


def pieces_of(positions: Floats) -> list[Floats]:
    """The stretches without a gap, so that every model scores the same moves."""
    present = np.r_[False, ~np.isnan(positions).any(axis=1), False]
    return [
        positions[first : min(first + LONGEST_PIECE, end)]
        for start, end in np.flatnonzero(np.diff(present)).reshape(-1, 2)
        for first in range(start, end - 2, LONGEST_PIECE)
    ]


def halves(tracks: tvar.Tracks, seed: int) -> list[pd.DataFrame]:
    """Two tables of pieces, drawn at random. All pieces of a track go to one of them."""
    rng = np.random.default_rng(seed)
    units = [pieces for key in tracks if (pieces := pieces_of(tracks[key]))]
    if len(units) < LEAST_TRACKS:
        units = [[piece] for pieces in units for piece in pieces]
    order, tables = rng.permutation(len(units)), []
    for half in (order[::2], order[1::2]):
        pieces = [piece for unit in half for piece in units[unit]]
        pieces = [pieces[at] for at in rng.permutation(len(pieces))]
        lengths = np.array([len(piece) for piece in pieces], dtype=int)
        lengths = lengths[np.cumsum(lengths - 2) <= MOST_STEPS]
        values = np.concatenate([np.empty((0, len(tracks.columns))), *pieces[: len(lengths)]])
        table = pd.DataFrame(dict(zip("xyz", values.T, strict=False)))
        table.insert(0, "track", np.repeat(np.arange(len(lengths)), lengths))
        tables.append(table.assign(frame=table.groupby("track").cumcount()))
    return tables


def _steps(table: pd.DataFrame) -> int:
    return len(table) - 2 * table["track"].nunique()


def _zeros(table: pd.DataFrame) -> float:
    moves = table.drop(columns="frame").groupby("track").diff().dropna()
    return float((moves == 0).all(axis=1).mean())


def _score(run: Run, learned: Any, data: Any) -> Any:
    """The fit of other data with what `learned` has learned."""
    if learned.model.name == "auto":
        return run.baseline(data, model=learned.model)
    own = learned.settings
    return run.baseline(data, grid=own.grid, kernel=own.kernel, position_noise=own.position_noise)


def held_out(run: Run) -> Iterator[Figure]:
    """Each file of positions in the folder of --real, on one interval."""
    if run.real is None:
        yield skipped("--real names a folder of tracking files")
        return
    gains = []
    names = sorted(path.name for path in run.real.iterdir() if "simulated" not in path.name)
    for name in run.cases(name for name in names if not name.endswith(".md")):
        try:
            first, second = _usable_halves(run, name)
        except ValueError as reason:
            yield Figure(f"{name}: left out", np.nan, note=f"{reason!s:.90}")
            continue
        steps, ours = _steps(second), _score(run, run.fit(first), second)
        theirs = {
            label: _score(run, run.baseline(first, **options), second).log_evidence / steps
            for label, options in OPTIONS.items()
        }
        score, best = ours.log_evidence / steps, max(theirs, key=theirs.__getitem__)
        gains.append(score - theirs["default"])
        note = f"over the default {gains[-1]:+.3f}; best is {best}; {steps} steps"
        if unscored := steps - np.count_nonzero(ours.columns["observed"]):
            note += f", of which {unscored} became gaps"
        yield Figure(f"{name}: over the best options", score - theirs[best], 0, note=note)
    if gains:
        share = np.mean(np.array(gains) >= 0.1)
        yield Figure("files at 0.1 or more over the default", share, 0.51, note=f"of {len(gains)}")


def _usable_halves(run: Run, name: str) -> list[pd.DataFrame]:
    assert run.real is not None
    tracks = tvar.read_tracks(run.real / name, times="regular", **READING.get(name, {}))
    if tracks.kind != "positions":
        raise ValueError("it holds no positions")
    tables = halves(tracks, run.seed)
    if min(map(_steps, tables)) < LEAST_STEPS:
        raise ValueError(f"a half has under {LEAST_STEPS} steps")
    if (zeros := _zeros(tables[1])) > MOST_ZEROS:
        raise ValueError(f"{zeros:.0%} of its moves are exactly zero")
    return tables


def garch_scores(returns: Floats, learned: int) -> Floats:
    """The log densities of the returns after the first `learned`, under GARCH(1,1)-t."""
    from arch import arch_model

    parameters = arch_model(returns[:learned], dist="t").fit(disp="off").params
    model = arch_model(returns, dist="t")
    fixed = model.fix(parameters)
    each = model.distribution.loglikelihood(
        [parameters["nu"]], fixed.resid, fixed.conditional_volatility**2, individual=True
    )
    return np.asarray(each[learned:])


def returns(run: Run) -> Iterator[Figure]:
    """Daily log returns of the indices that come with `arch`, in percent."""
    if find_spec("arch") is None:
        yield skipped("pip install arch")
        return
    for name in run.cases(("sp500", "nasdaq")):
        prices = import_module(f"arch.data.{name}").load()["Adj Close"].to_numpy()
        u = 100 * np.diff(np.log(prices))
        half = len(u) // 2
        stream, sums = tvar.Filter(model=run.fit(u[:half]).model), []
        for value in u:
            stream.update(value)
            sums.append(stream.log_evidence)
        ours, theirs = np.diff(sums)[half - 1 :], garch_scores(u, half)
        error = np.std(ours - theirs) / np.sqrt(len(ours))
        note = f"± {error:.4f}; {ours.mean():.4f} against {theirs.mean():.4f} (run)"
        yield Figure(f"{name}: over GARCH(1,1)-t", np.mean(ours - theirs), 0, note=note)

"""Simulated tracks with the blemishes of real measurements."""

import warnings
from collections.abc import Iterator
from functools import cache
from typing import Any

import numpy as np

import simulated
import tvar
from rows.common import Figure, Run, skipped
from scores import changes_in, found_changes, share_found, steps_of
from simulated import BLEMISHED, Case, blemished

# Steps this close to a change count for neither side of it.
NEAR_CHANGE = 20


def _fit(run: Run, case: Case, table: Any) -> Any:
    """The exposure cannot be learned, so it is the one thing given."""
    exposure = case.blemishes.get("exposure")
    return run.fit(table, **({"exposure": exposure} if exposure and run.auto else {}))


def constant(run: Run) -> Iterator[Figure]:
    """Each blemish on a constant truth, where every change point is false."""
    for name in run.cases(BLEMISHED):
        case, runs = BLEMISHED[name], []
        for seed in run.seeds(3):
            fits = _fit(run, case, blemished(case, seed))
            q = fits.columns["q"][fits.columns["observed"]]
            runs.append([q.mean(), 1000 * len(fits.change_points()) / len(q), len(fits.regimes())])
        q, false, regimes = np.transpose(runs)
        note = f"{q.mean():.2f} for {case.q}"
        yield Figure(f"{name}: bias in q", q.mean() - case.q, -0.05, 0.05, note)
        yield Figure(f"{name}: change points in 1,000 steps", false.mean(), most=1)
        yield Figure(f"{name}: most regimes", regimes.max(), most=1)


def change(run: Run) -> Iterator[Figure]:
    """Each blemish with one true change a track, beside the same motion without the blemish."""

    def found(case: Case) -> float:
        tables = [blemished(case, seed, change=True) for seed in run.seeds(10)]
        pairs = [(changes_in(t, "sigma_true"), found_changes(_fit(run, case, t))) for t in tables]
        return float(np.mean([share_found(*pair, within=10) for pair in pairs]))

    clean = cache(lambda q, sigma: found(Case({}, q, sigma)))
    for name in run.cases(list(BLEMISHED)[1:]):
        case = BLEMISHED[name]
        own, without = found(case), clean(case.q, case.sigma)
        note = f"{own:.0%} against {without:.0%}"
        yield Figure(f"{name}: found, over clean", own / (without or np.nan), 0.85, note=note)


def mixed(run: Run) -> Iterator[Figure]:
    """Three blemishes at random on a constant truth: how often it is right, or else warns."""
    runs = []
    for seed in run.seeds(200):
        case = simulated.mixture(seed)
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", tvar.TvarWarning)
            fits = _fit(run, case, blemished(case, seed))
        q = fits.columns["q"][fits.columns["observed"]]
        bias = abs(q.mean() - case.q)
        changes = 1000 * len(fits.change_points()) / len(q) > 1 or len(fits.regimes()) > 1
        runs.append([bias <= 0.05 and not changes, bias > 0.1 or changes, bool(caught)])
    right, far_off, warned = np.transpose(runs)
    yield Figure("runs within the targets of a constant truth", right.mean())
    yield Figure("of those, runs with a warning", warned[right].mean())
    yield Figure("runs with a bias over 0.1, or false changes or regimes", far_off.mean())
    yield Figure("the same, with no warning", (far_off & ~warned).mean())


def reported(model: Any) -> list[str]:
    """The parts of a model's measurement that are not those of exact, Gaussian data."""
    names = ("position_noise", "lattice", "tails", "wrong_share", "leap_share", "repeated_share")
    parts = {name: np.any(getattr(model, name) or 0) for name in (*names, "filled_share")}
    parts |= {"flow": bool(model.flow), "stage": bool(model.stage)}
    return [name for name, found in parts.items() if found]


def clean(run: Run) -> Iterator[Figure]:
    """Clean data, in which no blemish should be reported."""
    if not run.auto:
        yield skipped("the paper's model reports none")
        return
    kinds = {
        "constant": lambda seed: blemished(Case({}), seed),
        "one change": lambda seed: blemished(Case({}), seed, change=True),
        "switching": lambda seed: simulated.short_tracks("switching", seed),
        "continuum": lambda seed: simulated.short_tracks("continuum", seed),
    }
    for name in run.cases(kinds):
        found = [reported(run.fit(kinds[name](seed)).model) for seed in run.seeds(20)]
        share = np.mean([not own for own in found])
        note = "; ".join(", ".join(own) for own in found if own)
        yield Figure(f"{name}: runs with no blemish", share, 0.95, note=note)


def marked(run: Run) -> Iterator[Figure]:
    """2% of positions are off by 20 sigma. A position is marked at a probability above a half."""
    if not run.auto:
        yield skipped("the paper's model marks none")
        return
    tables = [blemished(BLEMISHED["wrong"], seed) for seed in run.seeds(5)]
    wrong = np.concatenate([steps_of(table)["wrong_true"] == 1 for table in tables])
    marks = np.concatenate([run.fit(t).columns["outlier_probability"] > 0.5 for t in tables])
    yield Figure("wrong positions that are marked", marks[wrong].mean(), least=0.9)
    yield Figure("good positions that are marked", marks[~wrong].mean(), most=0.005)


def uneven(run: Run) -> Iterator[Figure]:
    """Exponential gaps between fixes: the median estimate over the truth, around a change."""
    truths = {"persistence_time": simulated.PERSISTENCE_TIMES, "diffusion": simulated.DIFFUSIONS}
    runs = []
    for seed in run.seeds(3):
        table = simulated.exponential_gaps(seed)
        motion, middle = run.fit(table).motion(), table["time"].max() / 2
        sides = motion["time"] < middle - NEAR_CHANGE, motion["time"] > middle + NEAR_CHANGE
        runs.append([[motion[name][side].median() for side in sides] for name in truths])
    for (name, truth), found in zip(truths.items(), np.mean(runs, axis=0), strict=True):
        for side, ratio in zip(("before", "after"), found / truth, strict=True):
            yield Figure(f"{name}, {side}", ratio, 0.85, 1.15)

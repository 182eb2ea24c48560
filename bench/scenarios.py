"""Simulated truths for the accuracy benchmark: the paper's three, and others of other kinds."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

import tvar

Floats = NDArray[np.float64]
GRID = tvar.Grid(sigma=(0, 3))  # the paper's
STEPS = 1000
T = np.arange(1.0, STEPS + 1)
CONSTANT_RANGES = (-0.5, 0.9), (0.5, 1.5)  # of q and sigma


class Truth(NamedTuple):
    """One value a step, or a row of them for each track."""

    q: Floats
    sigma: Floats


def paper(name: str, _: np.random.Generator) -> Truth:
    truth = tvar.scenario(name)
    return Truth(truth.q, truth.sigma)


def switching(rng: np.random.Generator, shape: tuple[int, ...] = (STEPS,)) -> Truth:
    """Runs and tumbles, which last 80 steps on average."""
    turns = np.cumsum(rng.random(shape) < 1 / 80, axis=-1) + rng.integers(2, size=(*shape[:-1], 1))
    return Truth(np.where(turns % 2, 0.8, 0.1), np.where(turns % 2, 0.6, 1.1))


def slow_decay(_: np.random.Generator) -> Truth:
    return Truth(0.9 * np.exp(-T / 400), 0.3 + 1.7 * np.exp(-T / 300))


def constant(rng: np.random.Generator, shape: tuple[int, ...] = (STEPS,)) -> Truth:
    """Other values in each run and track, so that none sits on a cell's centre by luck."""
    q, sigma = (rng.uniform(*ends, (*shape[:-1], 1)) for ends in CONSTANT_RANGES)
    return Truth(q * np.ones(shape), sigma * np.ones(shape))


def random_walk(rng: np.random.Generator) -> Truth:
    """The drift of the paper's kernel itself, so nothing can do better than that kernel."""

    def walk(low: float, high: float) -> Floats:
        free = rng.uniform(0, high - low) + np.cumsum(rng.normal(0, np.sqrt(2) * 0.015, STEPS))
        return high - np.abs(free % (2 * (high - low)) - (high - low))

    return Truth(walk(-0.95, 0.95), walk(0.3, 2.7))


def oscillation(rng: np.random.Generator) -> Truth:
    """Small, quick swings, for which the paper's drift is about the best walk."""
    phase = rng.uniform(0, 2 * np.pi, 2)
    return Truth(0.3 + 0.3 * np.sin(T / 52 + phase[0]), 1 + 0.25 * np.sin(T / 48 + phase[1]))


def bursts(rng: np.random.Generator) -> Truth:
    """Sigma leaps five times and relaxes, while q stays."""
    ages = T[:, None] - rng.uniform(0, STEPS, 5)
    height = np.where(ages > 0, np.exp(-np.abs(ages) / 40), 0).max(axis=1)
    return Truth(np.full(STEPS, 0.4), 0.5 + 1.5 * height)


def short_series(rng: np.random.Generator) -> Truth:
    """100 steps with one change, and nothing else to learn from."""
    both = constant(rng, (2, 100))
    late = np.arange(100) >= rng.integers(25, 75)
    return Truth(*(np.where(late, *values) for values in both))


PAPER = ("regime", "linear", "sinusoidal")
SCENARIOS: dict[str, Callable[[np.random.Generator], Truth]] = {
    **{name: partial(paper, name) for name in PAPER},
    "switching": switching,
    "slow decay": slow_decay,
    "constant": constant,
    "random walk": random_walk,
    "oscillation": oscillation,
    "bursts": bursts,
    "short series": short_series,
    "short tracks, constant": partial(constant, shape=(40, 30)),
    "short tracks, switching": partial(switching, shape=(40, 30)),
}


def draw(name: str, seed: int) -> tuple[Truth, Floats]:
    """A truth with a row for each track, and velocities of shape (tracks, steps + 1, 2)."""
    rng = np.random.default_rng([seed, *name.encode()])
    truth = Truth(*map(np.atleast_2d, SCENARIOS[name](rng)))
    return truth, np.array([tvar.simulate(*track, seed=rng) for track in zip(*truth, strict=True)])


def positions_of(u: Floats) -> pd.DataFrame:
    """The table of the tracks whose velocities `draw` gave."""
    x, y = np.pad(u, [(0, 0), (1, 0), (0, 0)]).cumsum(axis=1).reshape(-1, 2).T
    track, frame = np.divmod(np.arange(len(x)), u.shape[1] + 1)
    return pd.DataFrame({"track": track, "frame": frame, "x": x, "y": y})

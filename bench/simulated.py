"""Simulated experiments for `auto.py`. Each is a table of `tvar.simulate_tracks`, truth and all."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

import tvar
from scenarios import Floats, Truth, constant

Shape = tuple[int, int]  # tracks, steps
KINDS = np.array([(0.8, 0.6), (0.1, 1.1)])  # q and sigma of runs, and of tumbles


def generator(name: str, seed: int) -> np.random.Generator:
    return np.random.default_rng([seed, *name.encode()])


def markov(rng: np.random.Generator, shape: Shape, states: int, p_each: float) -> Any:
    """States that go over to each other state with this probability a step."""
    leaves = rng.random(shape) < p_each * (states - 1)
    moves = np.cumsum(leaves * rng.integers(1, states, shape), axis=1)
    return (rng.integers(states, size=(shape[0], 1)) + moves) % states


def one_kind(rng: np.random.Generator, shape: Shape) -> Truth:
    return Truth(*(np.broadcast_to(value, shape) for value in constant(rng, shape[1:])))


def two_kinds(rng: np.random.Generator, shape: Shape, p_swap: float = 0) -> Truth:
    """Near runs and tumbles. The values differ by run, so that no grid suits them by luck."""
    kinds = KINDS + rng.uniform(-0.05, 0.05, KINDS.shape)
    return Truth(*np.moveaxis(kinds[markov(rng, shape, 2, p_swap)], -1, 0))


def scattered_kinds(rng: np.random.Generator, shape: Shape, scatter: float = 0.08) -> Truth:
    """Two kinds, with each track a little off its kind in q and in ln sigma."""
    q, sigma = two_kinds(rng, shape)
    off = rng.normal(0, scatter, (2, shape[0], 1))
    return Truth(np.minimum(q + off[0], 0.98), sigma * np.exp(off[1]))


def between_kinds(rng: np.random.Generator, shape: Shape) -> Truth:
    """Each track has its own place on the line from runs to tumbles."""
    place = np.broadcast_to(rng.random((shape[0], 1)), shape)
    return Truth(*(first + place * (last - first) for first, last in KINDS.T))


class Short(NamedTuple):
    truth: Callable[[np.random.Generator, Shape], Truth]
    shape: Shape
    target: float
    lead_in: int = 0  # steps before the first position, in which the velocity settles


SHORT = {
    "one kind": Short(one_kind, (300, 8), 0.15),
    "two kinds": Short(two_kinds, (300, 10), 0.15),
    "two kinds, settled": Short(two_kinds, (300, 10), 0.15, lead_in=20),
    "two kinds, scattered": Short(scattered_kinds, (300, 10), 0.7),
    "switching": Short(partial(two_kinds, p_swap=0.05), (200, 20), 0.45),
    "continuum": Short(constant, (300, 10), 0.7),
    "continuum, longer": Short(constant, (100, 30), 0.7),
    "line": Short(between_kinds, (300, 10), 0.7),
    "line, longer": Short(between_kinds, (100, 30), 0.7),
}


def short_tracks(name: str, seed: int) -> pd.DataFrame:
    case, rng = SHORT[name], generator(name, seed)
    truth = case.truth(rng, (case.shape[0], case.shape[1] + case.lead_in))
    table = tvar.simulate_tracks(*truth, seed=rng)
    return table[table["frame"] >= case.lead_in]


def with_fast_track(seed: int) -> pd.DataFrame:
    """Eight tracks, and as track 9 one that is 30 times faster."""
    rng = generator("fast track", seed)
    q, sigma = constant(rng, (9, 100))
    sigma[8] = 30 * sigma[:8].mean()
    return tvar.simulate_tracks(q, sigma, seed=rng)


def step_tracks(seed: int, changes: range, dim: int, tracks: int = 300) -> pd.DataFrame:
    """STEP's Brownian tracks: 200 positions, segments of 10 or more, D from 1e-3 to 1e3."""
    rng, moves, least = generator(f"STEP {dim}", seed), 199, 10
    sigma = np.empty((tracks, moves))
    for row, count in zip(sigma, rng.choice(changes, tracks), strict=True):
        spare = np.sort(rng.integers(moves - least * (count + 1), size=count, endpoint=True))
        segment = np.searchsorted(spare + least * np.arange(1, count + 1), range(moves), "right")
        row[:] = np.sqrt(2 * 10 ** rng.uniform(-3, 3, count + 1))[segment]
    return tvar.simulate_tracks(0, sigma[:, 1:], dim=dim, seed=rng)


class States(NamedTuple):
    diffusion: tuple[float, ...]  # um^2/s, ascending
    p_each: float


STATES = {"two states": States((0.001, 0.25), 0.1), "three states": States((0.001, 0.1, 1), 0.04)}
STATES_DT, STATES_NOISE = 0.02, 0.02  # s, um


def switching_states(name: str, seed: int, tracks: int = 1000) -> pd.DataFrame:
    """Brownian tracks of 5 to 30 positions in um, with the `state` of the move to each."""
    case, rng = STATES[name], generator(name, seed)
    state = markov(rng, (tracks, 28), len(case.diffusion), case.p_each)
    sigma = np.sqrt(2 * STATES_DT * np.array(case.diffusion))[state]
    table = tvar.simulate_tracks(0, sigma, position_noise=STATES_NOISE, seed=rng)
    table["state"] = np.pad(state, [(0, 0), (2, 0)], mode="edge").ravel()
    return table[table["frame"] < np.repeat(rng.integers(5, 31, tracks), 30)]


class Case(NamedTuple):
    """Tracks with a constant truth, and what is done to them."""

    blemishes: dict[str, Any]
    q: float = 0.6
    sigma: float = 1.0
    noise: float | tuple[float, float] = 0.0


BLEMISHED = {
    "none": Case({}),
    "wrong": Case({"wrong": 0.02}),
    "wrong, in runs": Case({"wrong": 0.03, "wrong_run": 3}),
    "swaps": Case({"swaps": 0.005}),
    "leaps": Case({"leaps": 0.01}),
    "noise": Case({}, noise=0.7),
    "noise by axis": Case({}, noise=(0.3, 1.0)),
    "noise by point": Case({"noise_spread": 0.8}, noise=0.5),
    "rounded": Case({"lattice": 1}, sigma=0.4),
    "repeats": Case({"repeats": 0.15}),
    "filled": Case({"filled": 0.3}, q=0),
    "tails": Case({"tails": 4}),
    "flow": Case({"flow": (1.2, 0)}, q=0.2),
    "stage drift": Case({"stage_drift": 1}, q=0.2),
    "stage shake": Case({"stage_shake": 1}),
    "blur": Case({"exposure": 1}, q=0),
    "gaps": Case({"gaps": 0.2}),
    "uneven": Case({"uneven": True}),
    "wrong, tails, flow": Case({"wrong": 0.02, "tails": 4, "flow": (0.8, -0.8)}),
    "noise, rounded, gaps": Case({"lattice": 1, "gaps": 0.1}, noise=0.5),
    "filled, wrong, stage drift": Case({"filled": 0.15, "wrong": 0.01, "stage_drift": 0.7}),
    "uneven, noise, wrong": Case({"uneven": True, "wrong": 0.02}, noise=0.3),
}


# What `mixture` draws from: each blemish's sizes, for sigma = 1.
STRENGTHS: dict[str, tuple[Any, ...]] = {
    "wrong": (0.005, 0.02, 0.05),
    "swaps": (0.002, 0.01),
    "leaps": (0.003, 0.02),
    "noise": (0.2, 0.5, 0.8, 1.3),
    "lattice": (0.5, 1, 2, 3),
    "repeats": (0.03, 0.1, 0.3),
    "filled": (0.05, 0.15, 0.4),
    "tails": (3, 5, 8),
    "flow": ((0.2, 0), (0.6, 0), (3, 0)),
    "stage_drift": (0.3, 1, 2),
    "stage_shake": (0.3, 1, 2),
    "exposure": (0.5, 1),
    "gaps": (0.05, 0.3),
    "uneven": (True,),
}


def mixture(seed: int) -> Case:
    """Three blemishes of any strength, on a q from 0 to 0.9."""
    rng = generator("mixture", seed)
    q = rng.integers(7) * 0.15
    while True:
        names = set(rng.choice(list(STRENGTHS), 3, replace=False).tolist())
        # Uneven fixes have no frames, and show no q of 0.
        if "uneven" not in names or (
            q > 0 and not names & {"exposure", "stage_drift", "stage_shake"}
        ):
            break
    drawn = {name: STRENGTHS[name][rng.integers(len(STRENGTHS[name]))] for name in sorted(names)}
    noise = drawn.pop("noise", 0.0)
    return Case(drawn, float(q), noise=noise)


def blemished(case: Case, seed: int, *, change: bool = False, tracks: int = 30) -> pd.DataFrame:
    """Tracks of 100 steps. With `change`, sigma doubles and q moves by 0.4, near halfway."""
    rng = generator("blemished", seed)
    late = (np.arange(100) >= rng.integers(30, 71, (tracks, 1))) & change
    q = np.where(late, case.q + (0.4 if case.q < 0.4 else -0.4), case.q)
    return tvar.simulate_tracks(
        q,
        np.where(late, 2, 1) * case.sigma,
        position_noise=case.noise,
        blemishes=tvar.Blemishes(**case.blemishes),
        seed=rng,
    )


# Before and after the change, in mean gaps between fixes.
PERSISTENCE_TIMES, DIFFUSIONS = np.array([1.0, 6.0]), np.array([1.0, 6.0])


def exponential_gaps(seed: int, tracks: int = 20, steps: int = 400) -> pd.DataFrame:
    """Fixes at random times, with noise. Halfway, persistence grows at the same speed."""
    q: Floats = np.exp(-1 / PERSISTENCE_TIMES)
    sigma = np.sqrt(2 * DIFFUSIONS) * (1 - q)
    return tvar.simulate_tracks(
        *np.repeat([q, sigma], steps // 2, axis=1),
        tracks=tracks,
        position_noise=0.1,
        blemishes=tvar.Blemishes(uneven=True),
        seed=generator("exponential gaps", seed),
    )

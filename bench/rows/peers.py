"""The field's own benchmarks: AnDi 2, STEP, and ExTrack's switching states."""

import time
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

import simulated
from rows.common import Figure, Run, skipped
from scores import anomalous, changes_in, found_changes, jaccard, steps_of

ANDI_NOISE = 0.12
ANDI_WEIGHTS = dict(enumerate((1299, 8767, 1394, 1170, 6437, 1232, 1263, 1556, 1812), 1))
ANDI_WINNER = dict(enumerate((0.26, 0.69, 0.99, 0.96, 0.89, 0.61, 0.53, 1, 0.91), 1))  # published

# A slow state shows the noise if this share of the moves is smaller than the noise itself.
SLOW_SHARE = 0.05


def _medians(fits: Any) -> tuple[Any, Any]:
    return tuple(fits.columns[f"{name}_median"] for name in ("q", "sigma"))


def andi_scores(fits: Any, table: pd.DataFrame) -> list[float]:
    """JSC, the mean squared error of ln(1 + K), and the mean absolute error of alpha."""
    # A segment's first frame is where its first move starts, and a step's time is where it ends.
    found = {track: times - 1 for track, times in found_changes(fits).items()}
    (k, alpha), truth = anomalous(*_medians(fits)), steps_of(table.assign(**_of_moves(table)))
    return [
        jaccard(changes_in(table, "segment"), found, under=10),
        np.mean((np.log1p(k) - np.log1p(truth["K"])) ** 2),
        np.mean(np.abs(alpha - truth["alpha"])),
    ]


def _of_moves(table: pd.DataFrame) -> dict[str, pd.Series]:
    return {name: table[name].shift() for name in ("K", "alpha")}


def _andi(run: Run, target: float, **given: float) -> Iterator[Figure]:
    if run.andi is None:
        yield skipped("--andi names the file that andi_data.py writes")
        return
    experiments, scores = dict(iter(pd.read_csv(run.andi).groupby("experiment"))), {}
    for number in run.cases(experiments):
        fits = run.fit(experiments[number], **given)
        scores[number] = jsc, k, alpha = andi_scores(fits, experiments[number])
        note = f"winner {ANDI_WINNER[number]} (published); K {k:.3f}, alpha {alpha:.3f}"
        yield Figure(f"{number}: JSC", jsc, note=note)
        if run.auto and not given:
            yield _andi_noise(number, fits, experiments[number])
    if len(scores) == len(ANDI_WEIGHTS):
        jsc, k, alpha = np.average(list(scores.values()), 0, [*map(ANDI_WEIGHTS.get, scores)])
        yield Figure("weighted JSC", jsc, least=target, note="winner 0.771 (published)")
        yield Figure("weighted squared error of ln(1 + K)", k)
        yield Figure("weighted absolute error of alpha", alpha)


def _andi_noise(number: int, fits: Any, table: pd.DataFrame) -> Figure:
    low, high = fits.model.position_noise_interval or (fits.position_noise,) * 2
    note = f"{fits.position_noise:.3f}, from {low:.3f} to {high:.3f}"
    if np.mean(2 * table["K"] < ANDI_NOISE**2) >= SLOW_SHARE:
        return Figure(f"{number}: noise", fits.position_noise / ANDI_NOISE, 0.75, 1.25, note)
    return Figure(f"{number}: the noise's interval holds", low <= ANDI_NOISE <= high, 1, note=note)


def andi(run: Run) -> Iterator[Figure]:
    """AnDi 2, with the noise given."""
    return _andi(run, 0.78, position_noise=ANDI_NOISE)


def andi_untold(run: Run) -> Iterator[Figure]:
    """AnDi 2 with nothing given, and the noise that is found over the true one."""
    return _andi(run, 0.75)


def step(run: Run) -> Iterator[Figure]:
    """STEP's tasks, with D = sigma^2 / 2 at sigma's median."""
    indices, errors = [], []
    for seed in run.seeds(8):
        table = simulated.step_tracks(seed, range(1, 2), dim=2)
        indices.append(jaccard(changes_in(table, "sigma_true"), found_changes(run.fit(table)), 5))
        table = simulated.step_tracks(seed, range(1, 5), dim=1)
        ratio = _medians(run.fit(table))[1] / steps_of(table)["sigma_true"]
        errors.append(np.mean(np.abs(ratio**2 - 1)))
    yield Figure("Jaccard index, 2-D", np.mean(indices), least=0.833, note="STEP's, published")
    yield Figure("relative error of D, 1-D", np.mean(errors), most=0.226, note="STEP's, published")


def _timed(job: Callable[..., Any], *arguments: Any) -> tuple[Any, float]:
    start = time.process_time()
    return job(*arguments), time.process_time() - start


def _regimes(run: Run, table: pd.DataFrame) -> tuple[pd.DataFrame, Any]:
    """The regimes and each step's label, the slowest regime first."""
    regimes = run.fit(run.read(table, dt=simulated.STATES_DT)).regimes()
    frame = regimes.to_frame()
    if "diffusion" not in frame:
        frame["diffusion"] = (frame["sigma"] / (1 - frame["q"])) ** 2 * simulated.STATES_DT / 2
    order = np.argsort(frame["diffusion"].to_numpy())
    return frame.iloc[order], np.argsort(order)[regimes.labels]


def states(run: Run) -> Iterator[Figure]:
    """Switching states. With --extrack, ExTrack gets the first run too, and the truth."""
    for name in run.cases(simulated.STATES):
        true_d, counts = np.array(simulated.STATES[name].diffusion), []
        right, d_errors, share_errors = [], [], []
        for seed in run.seeds(3):
            table = simulated.switching_states(name, seed)
            (frame, labels), seconds = _timed(partial(_regimes, run), table)
            truth = steps_of(table)["state"].to_numpy()
            counts.append(len(frame))
            right.append(np.mean(labels == truth))
            if len(frame) == len(true_d):
                d_errors.append(np.abs(frame["diffusion"] / true_d - 1).to_numpy()[1:].max())
                share_errors.append(np.abs(frame["share"] - np.bincount(truth) / len(truth)).max())
            if run.extrack is not None and seed == run.seed:
                yield from _beside_extrack(name, table, right[0], seconds, run.extrack)
        share = np.mean(np.equal(counts, len(true_d)))
        yield Figure(f"{name}: runs with the right number", share, 1, note=f"found {counts}")
        yield Figure(f"{name}: steps in the right state", np.mean(right))
        yield Figure(f"{name}: worst error of a mobile D", max(d_errors, default=np.nan), most=0.15)
        yield Figure(
            f"{name}: worst error of a share", max(share_errors, default=np.nan), most=0.03
        )


def _beside_extrack(
    name: str, table: pd.DataFrame, ours: float, seconds: float, budget: float
) -> Iterator[Figure]:
    from extrack_peer import accuracy, label, seconds_to_fit

    truth = simulated.STATES[name]
    right = accuracy(label(table, truth), table)
    note = f"{ours:.3f} in {seconds:.1f} s of CPU, against {right:.3f} (run)"
    yield Figure(f"{name}: accuracy minus ExTrack's", ours - right, least=-0.01, note=note)
    if budget:
        theirs = seconds_to_fit(table, len(truth.diffusion), budget)
        stopped = theirs >= 0.99 * budget  # its timer and our clock differ by a few ticks
        note = f"{'stopped after' if stopped else 'it took'} {theirs:.0f} s of CPU"
        yield Figure(f"{name}: ExTrack's time over ours", theirs / seconds, least=50, note=note)

"""Recognise the blemishes of real measurements, which the paper's model reads as motion.

Each test stays quiet for any course of q and sigma, since that is what a fit is there to find.
Arrays of moves have the shape (components, points), with NaN in gaps and between tracks.
"""

import math

import numpy as np
from numpy.typing import NDArray

from tvar._base.arguments import Columns, Floats, Ints
from tvar._data.level import FAR_FROM_ZERO
from tvar._doubts.far_moves import LONE, far_moves
from tvar._doubts.sample import sampled_points, values_at
from tvar._model.data import Data

Mask = NDArray[np.bool_]

# Fewer steps show nothing beyond doubt.
LEAST_STEPS = 40

# A value this close to a multiple of the spacing lies on a lattice. One in ten does by chance.
ON_LATTICE = 0.05
LEAST_ON_LATTICE = 0.8
# Rounding to this share of sigma lowers a q of 0.6 by about 0.03.
COARSE = 0.5
# A given noise of this share of the spacing allows for the rounding, which adds 0.29.
COVERING_NOISE = 0.25

# Repeated or filled-in positions matter from this share of the steps, and this number.
LEAST_SHARE = 0.03
LEAST_COUNT = 8
# Two moves are equal within this share of sigma and of their size, on one component and on more.
# Chance does that at under 0.4% of the steps.
EQUAL_WITHIN = (0.005, 0.03)

# Directions are summed over blocks of this many steps, which are nearly independent.
BLOCK = 10
# Chance reaches this many standard errors less than once in 10,000 inputs.
LEAST_SCORE = 6.0
# The length of the mean direction, and the mean cosine between two tracks in one frame. At these
# sizes q is off by about 0.03.
LEAST_FLOW = 0.1
LEAST_SHARED = 0.04

# Between two axes, the difference in how much more often a move keeps its sign than changes it.
LEAST_BETWEEN_AXES = 0.12

# A gap costs the paper's model three steps. That matters from this share, in this many gaps.
LOST_SHARE = 1 / 3
LEAST_GAPS = 20


def blemish_message(data: Data, columns: Columns, still: Mask, noise: float) -> str | None:
    """One warning for all that show."""
    if not (found := blemishes(data, columns, still, noise)):
        return None
    return (
        f"The data show {'; '.join(found)}. The paper's model does not allow for that, so q, "
        'sigma, change points and regimes may be wrong. Pass model="auto" (--model auto).'
    )


def blemishes(data: Data, columns: Columns, still: Mask, noise: float) -> list[str]:
    """The words for each that shows. The `still` steps have a warning of their own."""
    points = sampled_points(data.offsets)
    tracks = np.searchsorted(data.offsets, points[1:], side="right") - 1
    steps = np.clip(points[1:] - tracks - 1, 0, data.steps - 1)
    with np.errstate(all="ignore"):
        u = values_at(data.values, points)
        u[:, 1:][:, still[steps]] = np.nan
        u = u[(np.abs(u) > 0).any(axis=1)]
        seen = ~np.isnan((u[:, 1:] + u[:, :-1]).sum(axis=0))
        if len(u) == 0 or np.count_nonzero(seen) < LEAST_STEPS:
            return []
        q, sigma = columns["q"][steps], columns["sigma"][steps]
        unit = _middle(sigma[seen])
        u /= unit
        kicks = u[:, 1:] - q * u[:, :-1]
        frames, scenes = points[1:] - data.offsets[tracks], np.zeros_like(tracks)
        if data.sides is not None:
            frames, scenes = frames + data.sides.labels[tracks, 0], data.sides.labels[tracks, 2]
        of_tracks = data.sides is not None and max(len(data), len(u)) > 1
        # A series that is far from zero has a warning of its own.
        values = u[:, 1:][:, seen]
        far = (
            not of_tracks
            and (np.abs(values.mean(axis=1)) > FAR_FROM_ZERO * values.std(axis=1)).any()
        )
        exact = _exact_values(u, sigma / unit, noise / unit, unit * data.noise_scale)
        wild = far_moves(u, min(max(_middle(q[seen]), -1), 1))
        found = [
            # Beside moves that are stuck or smoothed, an ordinary one stands out.
            None if exact and wild == LONE else wild,
            *exact,
            None if far else _shared_motion(kicks, frames, scenes, of_tracks=of_tracks),
            _noisier_axis(u) if of_tracks and len(data) > 1 and not exact else None,
            _gaps(columns["observed"]) if of_tracks else None,
        ]
    return [words for words in found if words]


def _middle(values: Floats, share: float = 0.5) -> float:
    """A quantile, without the set-up that makes NumPy's slow on small arrays."""
    at = int(share * len(values))
    return float(np.partition(values, at)[at])


def _power(x: Floats) -> Floats:
    return np.asarray(np.einsum("ij,ij->j", x, x))


def _exact_values(u: Floats, sigma: Floats, noise: float, length: float) -> list[str]:
    """Rounding, repeats and filled-in points. `length` is that of a move of 1 in `u`."""
    spacing, found = _spacing(u), []
    size, bend = _power(u[:, 1:]), _power(u[:, 1:] - u[:, :-1])
    straight = (bend < EQUAL_WITHIN[len(u) > 1] ** 2 * np.minimum(size, sigma**2)) & (size > 0)
    if spacing:  # on a lattice, equal moves come by chance
        straight &= ~_on_lattice(u[:, 1:], spacing).all(axis=0)
    counts = {"positions filled in on straight lines": np.count_nonzero(straight)}
    if spacing < COARSE:
        counts["repeated positions"] = np.count_nonzero(size == 0)
    elif noise < COVERING_NOISE * spacing:
        found.append(f"rounding (to multiples of {spacing * length:.3g})")
    total = np.count_nonzero(bend >= 0)
    least = max(LEAST_COUNT, LEAST_SHARE * total)
    return found + [f"{what} ({n / total:.0%})" for what, n in counts.items() if n >= least]


def _spacing(u: Floats) -> float:
    """That of the lattice that the values lie on, or 0. One that matters is a frequent value."""
    sizes = np.abs(u[np.abs(u) > 1e-6])
    if len(sizes) < LEAST_STEPS:
        return 0.0
    spacing = _middle(sizes, 0.02)
    # Beyond this, rounding errors in the spacing add up.
    sizes = sizes[sizes < 100 * spacing]
    varied = sizes.max() > 1.5 * spacing or (u == 0).any()
    on_it = len(sizes) >= LEAST_STEPS and _on_lattice(sizes, spacing).mean() >= LEAST_ON_LATTICE
    return spacing if varied and on_it else 0.0


def _on_lattice(values: Floats, spacing: float) -> Mask:
    # Values that hardly vary all lie near one multiple, but not within a share of sigma.
    off = np.abs(values - spacing * np.rint(values / spacing))
    return np.asarray(off < ON_LATTICE * min(spacing, 1))


def _shared_motion(kicks: Floats, frames: Ints, scenes: Ints, *, of_tracks: bool) -> str | None:
    """In the model, each kick has a direction of its own, and every direction is as likely."""
    sizes = np.sqrt(_power(kicks))
    used = np.flatnonzero((sizes > 0) & (sizes < math.inf))
    if len(used) < LEAST_STEPS:
        return None
    directions, frames, scenes = kicks[:, used] / sizes[used], frames[used], scenes[used]
    if _flows(directions, scenes):
        return "a steady flow" if of_tracks else "a mean other than zero"
    if of_tracks and _move_together(directions, frames, scenes):
        return "tracks that move together, as on a drifting or shaking stage"
    return None


def _sums(directions: Floats, labels: Ints) -> Floats:
    return np.array([np.bincount(labels, axis) for axis in directions])


def _flows(directions: Floats, scenes: Ints) -> bool:
    """Whether any scene has a mean direction. Its blocks' own scatter gives the error."""
    starts = np.flatnonzero(
        (np.arange(len(scenes)) % BLOCK == 0) | (np.diff(scenes, prepend=0) != 0)
    )
    blocks = np.add.reduceat(directions, starts, axis=1)
    total = _power(_sums(blocks, scenes[starts]))
    variance = np.bincount(scenes[starts], _power(blocks)) / len(directions)
    least = np.maximum(LEAST_SCORE**2 * variance, (LEAST_FLOW * np.bincount(scenes)) ** 2)
    return bool((total > least).any())


def _move_together(directions: Floats, frames: Ints, scenes: Ints) -> bool:
    """Sum the cosines between all pairs of kicks in one frame of one scene."""
    keys = np.unique(frames, return_inverse=True)[1] * (scenes.max() + 1) + scenes
    _, labels, counts = np.unique(keys, return_inverse=True, return_counts=True)
    pairs = counts * (counts - 1.0)
    cosines = _power(_sums(directions, labels)).sum() - len(frames)
    error = math.sqrt(2 * pairs.sum() / len(directions))
    # A few crowded frames give the sum a long upper tail, like that of a chi-square.
    tail = 2 * counts.max() / len(directions)
    least = LEAST_SCORE * error + LEAST_SCORE * tail
    return bool(cosines > max(least, LEAST_SHARED * pairs.sum()))


def _noisier_axis(u: Floats) -> str | None:
    """Noise makes the moves along its axis both larger and quicker to turn back."""
    whole = ~np.isnan((u[:, 1:] + u[:, :-1]).sum(axis=0))
    before, after = u[:, :-1][:, whole], u[:, 1:][:, whole]
    keeps = np.sign(before) * np.sign(after)
    means = keeps.mean(axis=1)
    noisy, calm = means.argmin(), means.argmax()
    blocks = np.add.reduceat(keeps[calm] - keeps[noisy], np.arange(0, keeps.shape[1], BLOCK))
    error = math.sqrt(np.square(blocks).sum())
    least = max(LEAST_SCORE * error, LEAST_BETWEEN_AXES * keeps.shape[1])
    if blocks.sum() > least and np.mean(np.abs(after[noisy]) > np.abs(after[calm])) > 0.5:
        return "more position noise along one axis than along another"
    return None


def _gaps(observed: Mask) -> str | None:
    lost = 1 - np.count_nonzero(observed) / len(observed)
    if lost < LOST_SHARE or np.count_nonzero(observed[:-1] & ~observed[1:]) < LEAST_GAPS:
        return None
    return f"gaps or uneven times (they cost {lost:.0%} of the steps)"

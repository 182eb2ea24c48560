"""Recognise posterior mass that is piled at an edge of the grid, and suggest a better range."""

from collections import defaultdict
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tvar._model.grid import Grid

# A posterior that rises towards an edge has its mean within 1.0 (exponential) to 1.32 (half
# normal) standard deviations of the last cell. A uniform one has it at 1.73.
PILED_WITHIN_STD = 1.25

# An axis with fewer cells is coarse or pinned on purpose.
LEAST_CELLS = 8

# Steps are judged in blocks, so that a long series needs no copies of its columns.
BLOCK_STEPS = 2**15


class Edge(NamedTuple):
    parameter: str
    upper: bool


def piled_steps(grid: Grid, estimates: Mapping[str, Any]) -> dict[Edge, NDArray[np.bool_]]:
    """For each edge, the steps whose posterior is piled there."""
    if np.size(estimates["q"]) <= BLOCK_STEPS:
        return _piled_in(grid, estimates)
    names = ("q", "q_std", "sigma", "sigma_std")
    steps = len(estimates["q"])
    piled: dict[Edge, NDArray[np.bool_]] = defaultdict(lambda: np.empty(steps, bool))
    for first in range(0, steps, BLOCK_STEPS):
        block = slice(first, first + BLOCK_STEPS)
        for edge, own in _piled_in(grid, {name: estimates[name][block] for name in names}).items():
            piled[edge][block] = own
    return dict(piled)


def _piled_in(grid: Grid, estimates: Mapping[str, Any]) -> dict[Edge, NDArray[np.bool_]]:
    piled = {}
    for parameter, cells in (("q", grid.q_values), ("sigma", grid.sigma_values)):
        if len(cells) < LEAST_CELLS:
            continue
        mean, reach = estimates[parameter], PILED_WITHIN_STD * estimates[f"{parameter}_std"]
        piled[Edge(parameter, True)] = cells[-1] - mean <= reach + 0.1 * (cells[-1] - cells[-2])
        piled[Edge(parameter, False)] = mean - cells[0] <= reach + 0.1 * (cells[1] - cells[0])
        if parameter == "sigma":
            # A wide posterior of sigma has a long upper tail, and is not piled at the lower edge.
            piled[Edge(parameter, False)] &= reach < 0.75 * mean
            piled[Edge(parameter, False)] |= mean < cells[1]
    if (too_noisy := piled.get(Edge("sigma", True))) is not None:
        # With sigma held too low, q chases each single step. That is the same cause.
        for edge in piled.keys() & {Edge("q", True), Edge("q", False)}:
            piled[edge] &= ~too_noisy
    return piled


def edge_message(grid: Grid, edge: Edge, where: str, wanted: Grid | None = None) -> str:
    """The warning for an edge. `wanted` is the grid that the data ask for, if that is known."""
    assert grid.sigma is not None
    low, high = grid.q if edge.parameter == "q" else grid.sigma
    head = (
        f"The posterior is piled at the grid's {'upper' if edge.upper else 'lower'} "
        f"{edge.parameter} edge ({high if edge.upper else low:.3g}) {where}, "
        "so the estimates there are not reliable."
    )
    asked = wanted.sigma[1] if wanted and wanted.sigma else None
    if edge.parameter == "q":
        span = high - low
        low, high = (
            (low, max(high + span / 2, 1.5)) if edge.upper else (min(low - span / 2, -1.5), high)
        )
    elif edge.upper:
        high = max(2 * high, asked or 10 * high)
    elif low > 0:
        low = low / 100 if grid.log_sigma else 0
    elif asked and asked < high / 2:
        high = asked
    else:
        return f"{head} Try a logarithmic axis: Grid(log_sigma=True), or --log-sigma."
    return (
        f"{head} Try the range Grid({edge.parameter}=({low:.3g}, {high:.3g})), "
        f"or --{edge.parameter}-range {low:.3g} {high:.3g}."
    )


def outgrown_message(grid: Grid, where: str) -> str:
    """The warning for the upper sigma edge of a learned model, which may be for other data."""
    assert grid.sigma is not None
    return (
        f"The posterior is piled at the model's upper sigma edge ({grid.sigma[1]:.3g}) {where}, so "
        'sigma is too low there. Learn a model from these data with model="auto" (--model auto) '
        "and no sigma range, or fit the fastest tracks apart."
    )

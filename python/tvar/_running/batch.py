"""Calls into the core that take data."""

from collections.abc import Callable
from typing import NamedTuple, TypeVar

import numpy as np

import tvar._core as _core
from tvar._base.arguments import Columns, Floats
from tvar._base.progress import Progress, share_bar
from tvar._model.data import Data
from tvar._model.settings import Settings

Found = TypeVar("Found")


class Batch(NamedTuple):
    columns: Columns
    """One value a step, track after track."""
    log_evidence: Floats
    """One value a track."""
    posterior_sum: Floats
    """The sum of all steps' posteriors. Empty if it was not asked for."""


def call(
    function: Callable[..., Found], data: Data, *arguments: object, label: str, progress: Progress
) -> Found:
    """`function(the data, *arguments, report)`, under a bar with this label."""
    with share_bar(progress, data.steps, label) as report:
        return function(*data.native(), *arguments, report)


def run_many(
    data: Data,
    settings: Settings,
    *,
    threads: int | None = None,
    progress: Progress = None,
    posterior_sum: bool = True,
) -> Batch:
    """Fit every track."""
    options = settings._native(threads)
    options.mean_posterior = posterior_sum
    columns, log_evidence, mean = call(
        _core.infer, data, options, label="Fitting", progress=progress
    )
    if settings.learned is not None:  # one with trends knows no wrong positions
        columns.setdefault("outlier_probability", np.zeros(data.steps))
    if not settings.adaptive:  # one value serves all steps
        columns["fine_fraction"] = np.broadcast_to(1.0, data.steps)
    mean *= data.steps
    return Batch(
        columns, log_evidence, mean.reshape(settings.grid.shape) if posterior_sum else mean
    )

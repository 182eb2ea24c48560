"""Sliding-window maximum likelihood, and the error by which the paper compares it with a fit."""

from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike

from tvar._arguments import Floats, whole
from tvar._series import as_series
from tvar._simulate import Parameters

# The largest value is scaled to 2 ** this, so that sums of squares neither overflow nor vanish.
_TOP_EXPONENT = 450


class HasParameters(Protocol):
    """Anything with one q and one sigma a step: a fit, a sliding window or the truth."""

    @property
    def q(self) -> Floats: ...
    @property
    def sigma(self) -> Floats: ...


def sliding_window(u: ArrayLike, width: int = 41) -> Parameters:
    """Maximum-likelihood q and sigma over the `width` steps centred on each step.

    `u` has shape (N,) or (N, m), with NaN for gaps, and `width` is odd. The result's `.q` and
    `.sigma` have N-1 values. They are NaN at the first and last (width-1)/2 steps and where a
    window holds no data; q is also NaN where a window holds only zeros.
    """
    series = as_series(u)
    steps = len(series) - 1
    width = whole("width", width, bits=63)
    _check_width(width, steps)
    present = ~(np.isnan(series[:-1]) | np.isnan(series[1:]))
    shift = _TOP_EXPONENT - int(np.frexp(np.nanmax(np.abs(series)))[1])
    before = np.ldexp(np.where(present, series[:-1], 0.0), shift)
    after = np.ldexp(np.where(present, series[1:], 0.0), shift)
    change = after - before

    def total(left: Floats, right: Floats) -> Floats:
        return _window_sums(np.einsum("ij,ij->i", left, right), width)

    power = total(before, before)
    count = _window_sums(present.sum(axis=1, dtype=np.float64), width)
    overlap = total(after, before)
    # `after` and `change` leave the same residual. The smaller of them loses fewer digits on the
    # way there, which matters for a series far from zero.
    after_power, change_power = total(after, after), total(change, change)
    cross = np.where(change_power < after_power, total(change, before), overlap)
    with np.errstate(invalid="ignore", divide="ignore"):
        explained = np.where(power > 0, cross / power * cross, 0.0)
        residual = np.maximum(np.minimum(after_power, change_power) - explained, 0.0)
        q, sigma = overlap / power, np.ldexp(np.sqrt(residual / count), -shift)
    margin = width // 2
    return Parameters(
        np.pad(q, margin, constant_values=np.nan), np.pad(sigma, margin, constant_values=np.nan)
    )


def mean_squared_error(estimate: HasParameters, truth: HasParameters) -> float:
    """mse(q) + mse(sigma), over the steps at which `estimate` has both."""
    if len(estimate.q) != len(truth.q):
        raise ValueError(
            f"The estimate has {len(estimate.q)} steps and the truth has {len(truth.q)}; "
            "pass the truth that the series was simulated from."
        )
    squares = (estimate.q - truth.q) ** 2 + (estimate.sigma - truth.sigma) ** 2
    if np.isnan(squares).all():
        raise ValueError("No step has an estimate, so there is no error to measure.")
    return float(np.nanmean(squares))


def error_ratio(
    fit: HasParameters, u: ArrayLike, truth: HasParameters, widths: ArrayLike
) -> Floats:
    """r(w) for each of `widths`: the error of `fit` over that of a sliding window on `u`.

    Below 1, the fit is the closer to the truth.
    """
    windows = (sliding_window(u, width) for width in np.ravel(widths).tolist())
    errors = np.array([mean_squared_error(window, truth) for window in windows])
    return mean_squared_error(fit, truth) / errors


def _window_sums(values: Floats, width: int) -> Floats:
    """The sum of every `width` consecutive values, at a cost that does not depend on the width.

    Cut into blocks of `width`, a window is the tail of one block plus the head of the next.
    Nothing is subtracted, so a huge value leaves no trace in the windows that do not hold it.
    """
    blocks = np.zeros((len(values) // width + 1, width))
    blocks.reshape(-1)[: len(values)] = values
    tails = np.cumsum(blocks[:-1, ::-1], axis=1)[:, ::-1]
    tails[:, 1:] += np.cumsum(blocks[1:, :-1], axis=1)
    sums: Floats = tails.reshape(-1)[: len(values) - width + 1]
    return sums


def _check_width(width: int, steps: int) -> None:
    if width < 3 or width % 2 == 0:
        raise ValueError(f"width must be odd and 3 or more, to centre on a step; got {width}.")
    if width > steps:
        raise ValueError(
            f"width is {width}, but the series has only {steps} steps; pass a smaller width."
        )

"""Many tracks at once, and groups of them side by side."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from scipy import special

from tvar._arguments import Floats
from tvar._track_fits import TrackFits
from tvar.plot import _curves, _style
from tvar.plot._clock import Align, shared_time_axis, step_times
from tvar.plot._style import Parameter
from tvar.plot._time import zero_line

MOST_FAINT_TRACKS, FAINT_STEPS = 40, 3000  # more of either behind the mean is a blur
# Where fewer tracks remain, a band says more about their number than about the population.
FEWEST_FOR_BAND = 3
PAUSE = 3  # times the usual spacing: a longer time without tracks breaks the curve


def population(
    fits: TrackFits, parameter: Parameter = "q", *, ax: Axes | None = None, align: Align = "time"
) -> Axes:
    """The mean of q or sigma over the tracks, over time, with a band from resampling tracks.

    Each group gets its own curve; without groups, a sample of single tracks lies behind the mean.
    The curve is thin and has no band where fewer than three tracks remain, and one or two tracks
    are simply drawn by name. `align="start"` counts time from each track's first point.
    """
    _style.check_result(fits, TrackFits)
    _style.check_parameter(parameter)
    ax = _style.axes(ax, (8, 4))
    offset, scale = shared_time_axis(ax, fits, align)
    _style.parameter_axis(ax.yaxis, fits, parameter)
    x = offset + scale * step_times(fits, align)
    if len(fits.groups) > 1 or len(fits) >= FEWEST_FOR_BAND:
        if len(fits.groups) <= 1:
            shown = np.clip(FAINT_STEPS * len(fits) // len(x), FEWEST_FOR_BAND, MOST_FAINT_TRACKS)
            for place in _style.evenly(len(fits), int(shown)):
                _one_track(
                    ax, fits, parameter, x, place, c=_style.GREY, lw=0.6, alpha=0.5, zorder=0.8
                )
        table = fits.population(align=align)
        _means(ax, fits, parameter, table.assign(time=offset + scale * table["time"]))
    else:
        for place, colour in enumerate(_style.PALETTE[: len(fits)]):
            _one_track(ax, fits, parameter, x, place, color=colour, lw=0.9, alpha=0.8)
        _style.colour_legend(ax, list(fits))
        _style.caption(ax, "Each track")
    if parameter == "q":
        zero_line(ax)
    ax.margins(x=0.01)
    return ax


def track_means(
    fits: TrackFits, parameter: Parameter | None = None, *, ax: Axes | None = None
) -> Axes:
    """A dot for each track, at its mean over time.

    By default sigma is drawn against q. With a `parameter`, the groups stand side by side, each
    with the mean over its tracks and Student's confidence interval at the fits' level.
    """
    _style.check_result(fits, TrackFits)
    if parameter is not None:
        _style.check_parameter(parameter)
    summary, ax = fits.summary(), _style.axes(ax)
    parts = [summary[summary["group"] == name] for name in fits.groups] or [summary]
    names = [_style.printable(name) for name in fits.groups] or ["all"]
    colours = _style.group_colours(len(parts))
    crowd = np.log10(len(summary))
    dots: dict[str, Any] = {"linewidths": 0, "rasterized": len(summary) > 5000}
    dots |= {"s": np.interp(crowd, [1, 4], [40, 3]), "alpha": np.interp(crowd, [1, 4], [0.8, 0.2])}
    _style.parameter_axis(ax.yaxis, fits, parameter or "sigma")
    if parameter is None:
        _style.parameter_axis(ax.xaxis, fits, "q")
        for rows, colour in zip(parts, colours, strict=True):
            ax.scatter(rows["q"], rows["sigma"], color=colour, **dots)
        if len(parts) > 1:
            _style.colour_legend(ax, fits.groups, marker="o", linestyle="")
        else:
            _style.name_points(ax, list(fits), summary[["q", "sigma"]].to_numpy())
        ax.margins(0.08)
        _style.caption(ax, "Mean of each track")
        return ax

    for place, (rows, colour) in enumerate(zip(parts, colours, strict=True)):
        values = rows[parameter].to_numpy()
        ax.scatter(place + _spread(values), values, color=colour, **dots)
        error = _confidence(values, fits.settings.level)
        ax.errorbar(place, values.mean(), error, fmt="o", c=_style.INK, mfc="w", ms=4, capsize=5)
    upright = len(names) * max(map(len, names)) <= 36
    between = "\n" if upright else ", "
    labels = [f"{name}{between}n = {len(rows):,}" for name, rows in zip(names, parts, strict=True)]
    shown = _style.evenly(len(labels), _style.MOST_NAMED)
    slant: dict[str, Any] = {} if upright else {"rotation": 45, "ha": "right", "size": "x-small"}
    ax.set_xticks(shown, [labels[place] for place in shown], **slant, **_style.PLAIN)
    ax.set_xlim(-0.6, len(parts) - 0.4)
    _style.caption(ax, f"Tracks and mean, {fits.settings.level * 100:g}% interval")
    return ax


def _one_track(
    ax: Axes, fits: TrackFits, parameter: str, x: Floats, place: int, **style: Any
) -> None:
    steps = slice(*fits.step_offsets[place : place + 2])
    values = np.where(fits.columns["observed"][steps], fits.columns[parameter][steps], np.nan)
    _curves.line(ax, x[steps], values, **style)


def _means(ax: Axes, fits: TrackFits, parameter: str, table: pd.DataFrame) -> None:
    if len(fits.groups) > 1:
        parts = [rows for _, rows in table.groupby("group", sort=False)]
        colours, title = _style.group_colours(len(parts)), "Mean of each group"
        _style.colour_legend(ax, fits.groups)
    else:
        parts, colours, title = (
            [table],
            [_style.COLOURS[parameter]],
            f"Mean of {len(fits):,} tracks",
        )
    banded = len(parts) <= len(_style.PALETTE)
    for rows, colour in zip(parts, colours, strict=True):
        curves = rows[[parameter + end for end in ("", "_low", "_high")]].to_numpy().T
        enough = rows["tracks"].to_numpy() >= FEWEST_FOR_BAND
        _mean_curve(ax, rows["time"].to_numpy(), curves, enough, colour, banded=banded)
    if banded and (table["tracks"] >= FEWEST_FOR_BAND).any():
        title += f", {fits.settings.level * 100:g}% band"
    _style.caption(ax, title)


def _mean_curve(
    ax: Axes, x: Floats, curves: Floats, enough: Any, colour: str, *, banded: bool
) -> None:
    """Draw `curves`, the rows mean, low and high: bold where there are `enough` tracks."""
    spacing = np.diff(x)
    pauses = 1 + np.flatnonzero(spacing > PAUSE * (np.median(spacing) if len(spacing) else 0))
    x, enough = np.insert(x, pauses, x[pauses]), np.insert(enough, pauses, False)
    mean, low, high = np.insert(curves, pauses, np.nan, axis=1)
    _curves.line(ax, x, mean, color=colour, lw=0.9)
    _curves.line(ax, x, np.where(enough, mean, np.nan), color=colour, lw=2.2 if banded else 1.2)
    if banded:
        for run in _curves.runs(enough & np.isfinite(low)):
            part = slice(*run)
            _curves.band(ax, x[part], low[part], high[part], color=colour, alpha=0.3)


def _spread(values: Floats) -> Floats:
    """Sideways offsets for dots, wider where more of them have a similar value."""
    bins = int(np.clip(np.sqrt(len(values)), 1, 40))
    relative = (values - values.min()) / (np.ptp(values) or 1.0)
    counts, edges = np.histogram(relative, bins, (0, 1))
    crowding = np.interp(relative, _curves.midpoints(edges), counts / counts.max())
    golden = (np.sqrt(5) - 1) / 2  # its multiples fill an interval evenly, and need no seed
    sides = (0.5 + golden * np.argsort(np.argsort(values))) % 1 - 0.5
    return np.asarray(0.7 * crowding * sides)


def _confidence(values: Floats, level: float) -> float | None:
    if len(values) < 2:
        return None
    standard_error = values.std(ddof=1) / np.sqrt(len(values))
    return float(special.stdtrit(len(values) - 1, (1 + level) / 2) * standard_error)

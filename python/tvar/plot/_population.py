"""Many tracks at once, and groups of them side by side."""

from __future__ import annotations

from typing import Any, Literal

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from scipy import special

from tvar._arguments import Floats
from tvar._track_fits import TrackFits
from tvar.plot import _curves, _style
from tvar.plot._clock import shared_time_axis, step_times
from tvar.plot._style import Parameter
from tvar.plot._time import zero_line

Align = Literal["time", "start"]

MOST_FAINT_TRACKS = 40
MOST_ROWS, MOST_COLUMNS = 400, 600  # of a heat map; each should get a pixel or more
# Where fewer tracks remain, a band says more about their number than about the population.
FEWEST_FOR_BAND = 3
PAUSE = 3  # times the usual spacing: a longer time without tracks breaks the curve


def population(
    fits: TrackFits, parameter: Parameter = "q", *, ax: Axes | None = None, align: Align = "time"
) -> Axes:
    """The mean of q or sigma over the tracks, over time, with a band from resampling tracks.

    Each group gets its own curve; without groups, up to 40 single tracks lie behind the mean.
    The curve is thin and has no band where fewer than three tracks remain. `align="start"`
    counts time from each track's first point.
    """
    _style.check_result(fits, TrackFits)
    _style.check_parameter(parameter)
    table = fits.population(align=align)
    ax = _style.axes(ax, (8, 4))
    offset, scale = shared_time_axis(ax, fits, align)
    _style.parameter_axis(ax.yaxis, fits, parameter)
    grouped = len(fits.groups) > 1
    if grouped:
        parts = [(name, table[table["group"] == name]) for name in fits.groups]
        colours = _style.group_colours(len(parts))
    else:
        parts, colours = [("mean", table)], [_style.COLOURS[parameter]]
        _faint_tracks(ax, fits, parameter, offset + scale * step_times(fits, align))
    few = len(parts) <= len(_style.PALETTE)
    for (_, rows), colour in zip(parts, colours, strict=True):
        x = offset + scale * rows["time"].to_numpy()
        columns = [rows[parameter + end].to_numpy() for end in ("", "_low", "_high")]
        enough = rows["tracks"].to_numpy() >= FEWEST_FOR_BAND
        _mean_curve(ax, x, np.array(columns), enough, colour, banded=few)
    if parameter == "q":
        zero_line(ax)
    ax.margins(x=0.01)
    if grouped and few:
        names = [_style.printable(name) for name in fits.groups]
        pairs = zip(names, colours, strict=True)
        _style.legend(ax, [Line2D([], [], c=colour, lw=2, label=name) for name, colour in pairs])
    banded = few and (table["tracks"] >= FEWEST_FOR_BAND).any()
    title = "Mean of each group" if grouped else "Tracks and their mean"
    _style.caption(ax, title + (f", {fits.settings.level * 100:g}% band" if banded else ""))
    return ax


def heatmap(
    fits: TrackFits, parameter: Parameter = "q", *, ax: Axes | None = None, align: Align = "time"
) -> Axes:
    """q or sigma as colour, with a row for each track and time along it; gaps stay blank.

    Rows go by group, then by the track's mean. Of more than 400 tracks, an evenly spread sample
    is drawn. Where steps share a column it shows the most unusual, so brief events stay visible.
    """
    _style.check_result(fits, TrackFits)
    _style.check_parameter(parameter)
    ax = _style.axes(ax, (8, 4.5))
    offset, scale = shared_time_axis(ax, fits, align)
    ranks = {name: rank for rank, name in enumerate(fits.groups)}
    group_ranks = np.array([ranks.get(name, 0) for name in fits.tracks.groups])
    order = np.lexsort((-fits.summary()[parameter].to_numpy(), group_ranks))
    order = order[_style.evenly(len(order), MOST_ROWS)]
    image, times = _image(fits, parameter, order, step_times(fits, align))
    mesh = ax.pcolormesh(offset + scale * times, np.arange(len(order) + 1) - 0.5, image)
    mesh.set(cmap=_style.colour_map(parameter), norm=_style.colour_scale(fits, parameter))
    mesh.set_rasterized(True)
    _style.colour_bar(ax, mesh, _style.parameter_label(fits, parameter))
    ax.set(ylim=(len(order) - 0.5, -0.5), ylabel="track", yticks=[])
    _, starts, counts = np.unique(group_ranks[order], return_index=True, return_counts=True)
    for start in starts[1:]:
        ax.axhline(start - 0.5, color="white", lw=2)
    if len(order) <= _style.MOST_NAMED:
        names = [_style.printable(fits.tracks.keys[place]) for place in order]
        ax.set_yticks(range(len(order)), names, fontsize="small", **_style.PLAIN)
    elif 1 < len(starts) <= _style.MOST_NAMED:
        names = [_style.printable(fits.tracks.groups[place]) for place in order[starts]]
        ax.set_yticks(starts + (counts - 1) / 2, names, **_style.PLAIN)
    shown = "Each track" if len(order) == len(fits) else f"{len(order)} of {len(fits):,} tracks"
    _style.caption(ax, f"{shown}, sorted by mean {_style.SYMBOLS[parameter]}")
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
        for rows, name, colour in zip(parts, names, colours, strict=True):
            ax.scatter(rows["q"], rows["sigma"], color=colour, label=name, **dots)
        if 1 < len(parts) <= len(_style.PALETTE):
            _style.legend(ax, ax.collections[-len(parts) :])
        elif len(parts) == 1:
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


def _faint_tracks(ax: Axes, fits: TrackFits, parameter: str, x: Floats) -> None:
    values = np.where(fits.columns["observed"], fits.columns[parameter], np.nan)
    for place in _style.evenly(len(fits), MOST_FAINT_TRACKS):
        steps = slice(*fits.step_offsets[place : place + 2])
        _curves.line(ax, x[steps], values[steps], color=_style.GREY, lw=0.6, alpha=0.5, zorder=0.8)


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


def _image(fits: TrackFits, parameter: str, order: Any, time: Floats) -> tuple[Floats, Floats]:
    """The tracks in `order` as rows of an image, and the times at the edges of its columns."""
    frames = np.round((time - time.min()) / fits.dt).astype(np.int64)
    width = int(frames.max()) // MOST_COLUMNS + 1
    image = np.full((len(order), int(frames.max()) // width + 1), np.nan)
    for row, place in zip(image, order, strict=True):
        steps = np.arange(*fits.step_offsets[place : place + 2])
        steps = steps[fits.columns["observed"][steps]]
        values, columns = fits.columns[parameter][steps], frames[steps] // width
        ranked = np.lexsort((-np.abs(values - np.median(values)), columns))
        used, first = np.unique(columns[ranked], return_index=True)
        row[used] = values[ranked[first]]
    return image, time.min() + (np.arange(image.shape[1] + 1) * width - 0.5) * fits.dt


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

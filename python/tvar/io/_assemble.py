"""From one file's points to tracks: sorted, on a clock, with gaps, and without the broken ones."""

import math

import numpy as np

from tvar._tracks import Dates, Floats, Ints, Report, Tracks
from tvar.io._clock import Mask
from tvar.io._geo import local_metres
from tvar.io._options import Options, Quantity
from tvar.io._points import Points
from tvar.io._roster import (
    Roster,
    check_gaps,
    count_frames,
    in_all_columns,
    observed_steps,
    refuse_bad_values,
    without_repeats,
)
from tvar.io._timing import Timing
from tvar.io._units import METRES


def _firsts(track: Ints) -> Mask:
    first: Mask = np.diff(track, prepend=-1) != 0
    return first


def assemble(
    points: Points, options: Options, source: str, notes: list[str], doubts: list[str]
) -> Tracks:
    roster = Roster(points, notes)
    timing = Timing(points, notes, doubts)
    refuse_bad_values(points, roster)
    absent = in_all_columns(np.isnan(points.values))
    if points.degrees:  # half a fix is none, and other sensors' rows keep no clock
        absent = ~in_all_columns(~np.isnan(points.values))
    member, timed = roster.codes >= 0, np.isfinite(timing.key)
    if untimed := np.count_nonzero(member & ~timed & ~absent):
        notes.append(f"{untimed:,} points without a time were left out")
    found = int(np.count_nonzero(member & timed & ~absent))
    usable = member & timed & np.append(roster.sound, False)[roster.codes]
    if points.degrees and not timing.in_row_order:
        usable &= ~absent
    rows = _sorted_rows(np.flatnonzero(usable), roster.codes, timing.key)
    if absent[rows].all():
        return _no_tracks(points, roster, source, found)

    clock = timing.clock(rows, _firsts(roster.codes[rows]), options.dt)
    kept = slice(None) if clock.keep is None else clock.keep
    rows, steps, start = rows[kept], clock.steps[kept], clock.start[kept]
    track = roster.codes[rows]
    first = _firsts(track)
    frames = count_frames(steps, track, first, roster)
    origin = np.zeros(len(roster.ids))
    origin[track[first]] = start[first]

    kept = ~absent[rows] & roster.sound[track]
    rows, track, frames = rows[kept], track[kept], frames[kept]
    kept = without_repeats(points, rows, track, frames, timing.key, roster, notes)
    rows, track, frames = rows[kept], track[kept], frames[kept]
    if not len(rows):
        return _no_tracks(points, roster, source, found)
    values, columns = _dimensions(points, points.values[rows], track, notes)
    gaps = int(np.count_nonzero((np.diff(frames) > 1) & (np.diff(track) == 0)))
    observed = observed_steps(points, values, track, frames, roster)
    kept = roster.sound[track]
    if not kept.all():
        rows, track, frames, values = rows[kept], track[kept], frames[kept], values[kept]
    if not len(rows):
        return _no_tracks(points, roster, source, found)
    values, columns, unit = _calibrated(points, values, columns, track, options.pixel_size, doubts)

    first = _firsts(track)
    last = np.roll(first, -1)
    lengths = frames[last] - frames[first] + 1
    check_gaps(int(lengths.sum()), len(rows))
    offsets = np.concatenate([[0], np.cumsum(lengths)])
    shift = offsets[:-1] - frames[first]  # from a track's frames to places in the arrays
    places = frames + shift[np.cumsum(first) - 1]
    dense = np.full((offsets[-1], values.shape[1]), np.nan)
    dense[places] = values
    count = np.arange(offsets[-1]) - np.repeat(shift, lengths)
    time = np.repeat(origin[track[first]], lengths) + count * clock.dt
    fitted = track[first].tolist()
    return Tracks(
        kind=points.kind,
        values=dense,
        offsets=offsets,
        time=_tidy_times(time, clock.dt),
        dates=None if points.dates is None else _dates(points.dates[rows], places, len(dense)),
        ids=tuple(roster.ids[i] for i in fitted),
        groups=tuple(roster.groups[i] for i in fitted),
        sources=(source,) * len(fitted),
        columns=columns,
        dt=clock.dt,
        time_unit=clock.unit,
        unit=unit,
        skipped=roster.skipped(source),
        report=Report(
            formats=(points.format,),
            tracks=len(roster.ids),
            points=found,
            steps=observed,
            gaps=gaps,
        ),
    )


def _sorted_rows(rows: Ints, codes: Ints, key: Floats) -> Ints:
    """By track, then time. Most files are in order of one or the other, which saves a sort."""

    def by_track(rows: Ints) -> Ints:
        narrow = codes[rows].astype(np.min_scalar_type(codes.max(initial=0)))  # for a radix sort
        return rows[np.argsort(narrow, kind="stable")]

    ordered = by_track(rows)
    if np.all((np.diff(key[ordered]) >= 0) | (np.diff(codes[ordered]) > 0)):
        return ordered
    return by_track(rows[np.argsort(key[rows])])


def _dimensions(
    points: Points, values: Floats, track: Ints, notes: list[str]
) -> tuple[Floats, tuple[str, ...]]:
    """Drop a z that changes within no track, and refuse any other column that is empty."""
    columns = points.columns
    if points.kind == "positions" and len(columns) == 3:
        known = ~np.isnan(values[:, 2])
        if not np.any((np.diff(values[known, 2]) != 0) & (np.diff(track[known]) == 0)):
            notes.append(f"{columns[2]} never changes, so it is no dimension")
            values, columns = values[:, :2], columns[:2]
    for name, column in zip(columns, values.T, strict=True):
        if np.isnan(column).all():
            raise ValueError(f"{name!r} holds no values. Choose the columns with --columns.")
    return values, columns


def _calibrated(
    points: Points,
    values: Floats,
    columns: tuple[str, ...],
    track: Ints,
    pixel_size: Quantity | None,
    doubts: list[str],
) -> tuple[Floats, tuple[str, ...], str]:
    if pixel_size is not None and (points.degrees or points.kind != "positions"):
        read = "degrees" if points.degrees else points.kind
        raise ValueError(
            f"--pixel-size is for positions in pixels, but it was read as {read}. "
            "Leave the flag out, or check --kind."
        )
    if points.degrees:
        return local_metres(values, track), ("east", "north"), "m"
    if pixel_size is None:
        return values, columns, points.unit
    own = points.unit if points.unit in METRES else ""
    if own:
        doubts.append(f"The positions are in {own} already, and --pixel-size scales them again.")
    return values * pixel_size.value, columns, pixel_size.unit or own


def _tidy_times(time: Floats, dt: float) -> Floats:
    """0.3 rather than 0.30000000000000004."""
    if not (math.isfinite(dt) and 1e-100 < dt < 1e100 and np.all(np.abs(time) < 1e100)):
        raise ValueError(f"its times, {dt:g} apart, are too large or small. Check --time.")
    return time if dt % 1 == 0 else np.round(time, 9 - math.floor(math.log10(dt)))


def _dates(dates: Dates, places: Ints, size: int) -> Dates:
    """The rows' own dates, and evenly spread ones in the gaps."""
    known = ~np.isnat(dates)
    if not known.any():
        return np.full(size, np.datetime64("NaT", "us"))
    dates, places = dates[known], places[known]
    micro = np.interp(np.arange(size), places, (dates - dates[0]).astype(np.int64))
    daily = not np.any(dates.astype("datetime64[D]") != dates)
    whole = not np.any(dates.astype("datetime64[s]") != dates)
    grain = 86_400_000_000 if daily else 1_000_000 if whole else 1
    later = np.round(micro / grain).astype(np.int64) * grain
    spread: Dates = dates[0] + later.astype("timedelta64[us]")
    spread[places] = dates
    return spread


def _no_tracks(points: Points, roster: Roster, source: str, found: int) -> Tracks:
    roster.refuse(np.arange(len(roster.ids)), lambda _: "it has no point with a value and a time")
    return Tracks(
        kind=points.kind,
        values=np.empty((0, len(points.columns))),
        offsets=np.zeros(1, np.int64),
        time=np.empty(0),
        ids=(),
        groups=(),
        sources=(),
        columns=points.columns,
        skipped=roster.skipped(source),
        report=Report(formats=(points.format,), tracks=len(roster.ids), points=found),
    )

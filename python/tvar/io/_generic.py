"""Any other table: its columns are found by name, and what stays in doubt is left to flags."""

import re

import numpy as np

from tvar._tracks import Kind
from tvar.io import _names
from tvar.io._layout import Layout, find_axes
from tvar.io._table import Table

_COMPONENT = re.compile(r"(u|v|vel|velocity)([xyz]|\d+)?")
_AXIS_KEYS = {key for keys in _names.AXES for key in keys}
_MOST_UNKNOWN_COMPONENTS = 3


def layout(table: Table, doubts: list[str]) -> Layout:
    options = table.options
    given = {
        flag: () if columns is None else table.choose(columns, f"--{flag}")
        for flag in ("columns", "track", "time", "group")
        for columns in [getattr(options, flag)]
    }
    taken = {column for columns in given.values() for column in columns}
    track = given["track"] or _free(table, _names.TRACK, taken - set(given["group"]))
    table.expect_text((*track, *given["group"]))
    if track and not given["track"] and table.keys[track[0]] == "id":
        ids = table.labels(track)
        if len(ids.names) == np.count_nonzero(ids.codes >= 0) > 1:  # it numbers the rows
            taken, track = taken | set(track), ()
    frame = next(iter(_free(table, _names.FRAME, taken)), None)
    time, clock = find_time(table)
    if time in taken:
        time = clock = None
    taken |= {column for column in (*track, frame, time, clock) if column is not None}
    counter = _row_numbers(table, taken)
    if counter is not None:
        taken.add(counter)
        if frame is None and time is None and not track:
            frame = counter

    east, north = table.find(*_names.LONGITUDE), table.find(*_names.LATITUDE)
    degrees = () if east is None or north is None else (east, north)
    values = given["columns"]
    if not values and options.kind != "series":
        values = find_axes(table) or degrees
    values = values or _series_columns(table, taken, doubts)
    if set(values) == set(degrees):
        values = degrees
    kind = options.kind or _kind(table, values, bool(track), degrees)
    if kind == "positions" and len(values) == 1 and not options.kind and not given["columns"]:
        doubts.append(f"{table.title(values[0])} is the only axis, so the tracks have 1 dimension.")
    return Layout(
        format="table",
        kind=kind,
        values=values,
        track=track,
        frame=frame,
        time=time,
        clock=clock,
        degrees=values == degrees,
    )


def find_time(table: Table) -> tuple[int | None, int | None]:
    """The column of times or dates, and the one with the time of day if that stands apart."""
    date, clock = table.find("date", "datum"), table.find("time", "zeit", "uhrzeit")
    if date is not None and clock is not None:
        days, times = table.filled(date), table.filled(clock)
        spelled = all(re.fullmatch(r"\d\d?:[\d:.,]+( ?[ap]m)?", t, re.IGNORECASE) for t in times)
        packed = all(re.fullmatch(r"\d{8}", day) for day in days) and table.find("close")
        if days and times and (spelled or packed) and ":" not in days[0]:
            return date, clock
    time = table.find(*_names.TIME)
    if time is None:
        time = next((i for i in range(len(table.names)) if table.holds_dates(i)), None)
    return time, None


def _free(table: Table, keys: tuple[str, ...], taken: set[int]) -> tuple[int, ...]:
    column = table.find(*keys)
    return () if column is None or column in taken else (column,)


def _row_numbers(table: Table, taken: set[int]) -> int | None:
    """The first column, if it is the row numbers that pandas, R and ImageJ write."""
    if 0 in taken or table.keys[0] not in _names.ROW_NUMBER or not any(table.names[1:]):
        return None
    if table.names[0] and not table.keys[0]:  # a name in another script
        return None
    cells = table.filled(0)
    whole = all(re.fullmatch(r"\d+(\.0*)?", cell) for cell in cells)
    return 0 if whole and len(set(cells)) == len(cells) else None


def _series_columns(table: Table, taken: set[int], doubts: list[str]) -> tuple[int, ...]:
    if set(table.keys) >= _names.RESULT:
        raise ValueError("it is a result of `tvar fit`. Give the tracks.")
    free = [i for i in range(len(table.names)) if i not in taken]
    components = [(match, i) for i in free if (match := _COMPONENT.fullmatch(table.keys[i]))]
    stem = min((match[1] for match, _ in components), default="")
    indexed = sorted((m[2].zfill(9), i) for m, i in components if m[1] == stem and m[2])
    if indexed and len(indexed) > (stem != "u"):
        return tuple(i for _, i in indexed)
    if axes := find_axes(table):
        return axes
    if named := _free(table, (*_names.VALUE, "x", "positionx"), taken):
        return named
    numeric = [i for i in free if table.holds_numbers(i) and not table.keys[i].endswith("true")]
    numeric = numeric or (free if len(free) == 1 else [])
    if len(numeric) == 1:
        return (numeric[0],)
    stems = {re.sub(r"(\d+|[xyz])$", "", table.keys[i]) for i in numeric}
    alike = len(stems) == 1  # also true without names
    few = 1 < len(numeric) <= _MOST_UNKNOWN_COMPONENTS
    if (alike or few) and table.options.kind == "prices":
        return tuple(numeric)
    if (alike or few) and not any(_may_count(table, i) for i in numeric):
        if not alike:
            doubts.append(
                f"{', '.join(table.title(i) for i in numeric)} were taken as the components of one "
                "series. Choose with --columns, and give --kind positions if they are positions."
            )
        return tuple(numeric)
    if not any(table.names):
        raise ValueError(
            f"its {len(table.names)} columns have no names, so their meaning is in doubt. Give "
            "them by number, from 1, as in --track 1 --time 2 --columns 3,4 (or --decimal , if "
            "each line is one number)."
        )
    raise ValueError(
        f"it is not clear which columns hold the data: {table.listing()}. "
        "Name them with --columns, and the others with --track and --time."
    )


def _may_count(table: Table, column: int) -> bool:
    """Whether the column could be an id, a frame or a time rather than a measurement."""
    values = table.numbers(column)
    values = values[np.isfinite(values)]
    steps = np.diff(values)
    rising = len(steps) > 4 and max(np.mean(steps >= 0), np.mean(steps <= 0)) > 0.9
    return bool(rising or np.all(values % 1 == 0))


def _kind(table: Table, values: tuple[int, ...], tracked: bool, degrees: tuple[int, ...]) -> Kind:
    keys = [table.keys[column] for column in values]
    if values == degrees or (set(keys) <= _AXIS_KEYS and (len(keys) > 1 or tracked)):
        return "positions"
    if any(_COMPONENT.fullmatch(key) for key in keys):
        return "series"
    named = table.options.columns is not None
    return "positions" if tracked and named and len(keys) in (2, 3) else "series"

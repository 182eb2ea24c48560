"""The tables of two ImageJ plugins, Manual Tracking and MTrackJ."""

from tvar.io._layout import Layout, find_axes
from tvar.io._table import Table


def manual_tracking(table: Table) -> Layout | None:
    """`Track n°`, `Slice n°`, and X and Y in pixels whatever calibration was typed in."""
    track, frame = table.find("trackn", "trackno"), table.find("slicen", "sliceno")
    axes = find_axes(table)
    if track is None or frame is None or not axes:
        return None
    return Layout(
        format="ImageJ Manual Tracking", values=axes, track=(track,), frame=frame, unit="px"
    )


def mtrackj(table: Table) -> Layout | None:
    """PID counts a track's points and skips no frame, so only `t` shows the gaps."""
    track, time, axes = table.find("tid"), table.find("t"), find_axes(table)
    if track is not None and table.find("points") is not None and not table.options.columns:
        raise ValueError("it is MTrackJ's table of tracks. Give the table of points.")
    if track is None or time is None or table.find("pid") is None or not axes:
        return None
    cluster = table.find("cid")  # each cluster numbers its tracks from 1
    return Layout(
        format="MTrackJ points",
        values=axes,
        track=(track,) if cluster is None else (cluster, track),
        time=time,
    )

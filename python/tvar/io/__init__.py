"""Reading: from trackers' files, tables and DataFrames to `Tracks`."""

from tvar.io._read import read_tracks
from tvar.io._sources import input_files

__all__ = ["input_files", "read_tracks"]

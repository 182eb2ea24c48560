"""From bytes or a DataFrame to points, by whichever format the content shows."""

import pandas as pd

from tvar.io import (
    _bytes,
    _deeplabcut,
    _excel,
    _generic,
    _imagej,
    _imaris,
    _movebank,
    _prices,
    _trackmate,
    _trackmate_xml,
    _trackpy,
    _xml,
)
from tvar.io._dataframe import FrameTable, read_parquet
from tvar.io._delimited import TextTable
from tvar.io._layout import read_points, with_flags
from tvar.io._options import Options
from tvar.io._points import Points
from tvar.io._table import Table

# Each returns the table's layout, or None if the table is not of its format.
_FORMATS = (
    _deeplabcut.layout,
    _trackmate.layout,
    _imaris.layout,
    _imagej.manual_tracking,
    _imagej.mtrackj,
    _trackpy.layout,
    _movebank.layout,
    _prices.layout,
)


def find_points(
    content: bytes | pd.DataFrame, options: Options, notes: list[str], doubts: list[str]
) -> Points:
    """`notes` gathers remarks for the report, and `doubts` those that deserve a warning."""
    table: Table
    if isinstance(content, pd.DataFrame):
        table = FrameTable(content, options, notes)
    elif (data := _bytes.unpack(content)).startswith(b"PAR1") and b"\0" in data:
        table = read_parquet(data, options, notes)
    elif data.startswith((_excel.XLSX_MAGIC, _excel.XLS_MAGIC)):
        workbook = data if data is content else _bytes.unpack(data)  # checks its unpacked size
        text = _excel.sheet_as_text(workbook, options, notes, doubts)
        table = TextTable(text, options, notes, delimiter="\t")
    elif _xml.is_xml(text := _bytes.to_utf8(data, options.encoding, notes)):
        return _trackmate_xml.read(text, options, notes)
    else:
        table = TextTable(text, options, notes)
    layout = next(filter(None, (detect(table) for detect in _FORMATS)), None)
    points = read_points(table, with_flags(layout or _generic.layout(table), table))
    doubts += table.doubts
    return points

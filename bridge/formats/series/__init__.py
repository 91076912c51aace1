"""Reads a signal's time series from CSV, as spreadsheets and loggers save it."""

from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from bridge.common.errors import Location
from bridge.formats.series.numbers import read_numbers
from bridge.formats.series.sheet import Column
from bridge.formats.series.table import read_columns
from bridge.formats.series.times import read_times

__all__ = ["read_series"]


def read_series(
    path: Path,
    column: str | None,
    time_unit: str,
    time_format: str | None,
    where: Location,
    time_column: str | None = None,
) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Returns strictly increasing times in `time_unit`, and the values of `column` at them.

    Times are numbers, or timestamps, which count from the earliest. They stand in `time_column`, or else in the first
    column, unless only another has a heading such as "time". `where` is the place in the study that names the file.
    """
    time_cells, value_cells = read_columns(path, column, time_format, where, time_column)
    times = read_times(time_cells, time_unit, time_format)
    values = read_numbers(value_cells)
    if len(times) > 1 and np.all(np.diff(times) < 0):  # newest first
        return times[::-1].copy(), values[::-1].copy()
    _check_order(times, time_cells)
    return times, values


def _check_order(times: NDArray[np.float64], column: Column) -> None:
    out_of_order = np.flatnonzero(np.diff(times) <= 0)
    if out_of_order.size:
        row = int(out_of_order[0]) + 1
        raise column.error(
            row,
            f'the time "{column.cells[row]}" is not later than the one before, "{column.cells[row - 1]}"',
            "Sort by time, with one row for each. Where the clocks go back, add the offset. "
            "If these are not the times, name their column with `time_column`.",
        )

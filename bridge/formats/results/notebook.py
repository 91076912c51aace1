"""Offers a result's tables as pandas DataFrames, and shows its summary in a notebook."""

from __future__ import annotations

import html
from itertools import islice
from typing import Any

from bridge.common.errors import InputError, did_you_mean
from bridge.formats.results.tables import Data, ResultTable
from bridge.formats.visible import visible

_SHOWN_ROWS = 12
_SHOWN_COLUMNS = 10


class Tabular:
    """This is the base of every result. Its tables are those that `--out` writes as CSV files."""

    def to_json(self) -> dict[str, Any]:
        """Returns the data that `--json` prints."""
        raise NotImplementedError

    def _tables(self, data: Data) -> dict[str, ResultTable]:
        """Lays out the data of `to_json` as tables."""
        raise NotImplementedError

    def _headline(self) -> str:
        """Returns the answer in one line."""
        raise NotImplementedError

    def to_dataframes(self) -> dict[str, Any]:
        """Returns each table as a pandas DataFrame, by the name of its CSV file. The main table comes first."""
        return {name: _dataframe(table) for name, table in self._tables(self.to_json()).items()}

    def to_dataframe(self, table: str | None = None) -> Any:
        """Returns one table as a pandas DataFrame: the main table, or the one with this name."""
        tables = self._tables(self.to_json())
        if table is not None and table not in tables:
            hint = did_you_mean(table, tables, f"The tables are: {', '.join(tables)}.")
            raise InputError(f'this result has no table "{table}"', hint=hint)
        return _dataframe(tables[table or next(iter(tables))])

    def _repr_html_(self) -> str:
        data = self.to_json()
        tables = self._tables(data)
        main = next(iter(tables.values()))
        rows = list(islice(main.rows, _SHOWN_ROWS + 1))
        lines = [_html_row("th", main.columns), *(_html_row("td", row) for row in rows[:_SHOWN_ROWS])]
        is_cut = len(rows) > _SHOWN_ROWS or len(main.columns) > _SHOWN_COLUMNS
        footer = f"{'This is a part of the main table. ' * is_cut}to_dataframes() gives: {', '.join(tables)}."
        warnings = "".join(f"<p>Warning: {_escaped(warning)}</p>" for warning in data.get("warnings", ()))
        return (
            f'<div class="tex2jax_ignore mathjax_ignore"><p><strong>{_escaped(self._headline())}</strong></p>'
            f"{warnings}<table>{''.join(lines)}</table><p><small>{footer}</small></p></div>"
        )


def _dataframe(table: ResultTable) -> Any:
    try:
        import pandas
    except ImportError as error:
        raise ImportError("DataFrames need pandas. Install it with `pip install pandas`.") from error
    return pandas.DataFrame(list(table.rows), columns=list(table.columns))


def _html_row(tag: str, cells: Any) -> str:
    texts = ("" if cell is None else f"{cell:.6g}" if isinstance(cell, float) else str(cell) for cell in cells)
    return f"<tr>{''.join(f'<{tag}>{_escaped(text)}</{tag}>' for text in islice(texts, _SHOWN_COLUMNS))}</tr>"


def _escaped(text: str) -> str:
    return html.escape(visible(text))

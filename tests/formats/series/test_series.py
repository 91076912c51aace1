import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bridge.common.errors import NOWHERE, InputError
from bridge.formats.series import read_series


@pytest.fixture
def read(tmp_path):
    def read(text, column=None, time_unit="h", time_format=None, encoding="utf-8", time_column=None):
        path = tmp_path / "series.csv"
        path.write_bytes(text.encode(encoding))
        times, values = read_series(path, column, time_unit, time_format, NOWHERE, time_column)
        return times.tolist(), values.tolist()

    return read


LAYOUTS = {
    "plain": "t,load\n0,1.5\n0.5,-2\n24,1250\n",
    "semicolons": "t;load\r\n0;1,5\r\n0,5;-2\r\n24;1.250\r\n",
    "tabs": "t\tload\n0\t1,5\n0,5\t\u22122\n24\t1\u00a0250",
    "spaces": "  t   load\n  0   1.5\n 0.5  -2 \n 24  1.25e3\n",
    "quoted commas": '"t","load"\n"0","1,5"\n"0,5","-2"\n"24","1250"\n',
    "thousands": 't,load\n0,1.5\n0.5,-2\n24,"1,250.0"\n',
    "title": "2024 load, measured\nLatitude,37.5\n\nt,load\n0,1.5\n0.5,-2\n24,1250\n",
    "separator line": "sep=;\nt;load\n0;1.5\n0.5;-2\n24;1250\n",
    "units": "t,load\nh,kW\n0,1.5\n0.5,-2\n24,1250\n",
    "unit in the header": "Time (hours),load\n0,1.5\n0.5,-2\n24,1250\n",
    "a cell of two lines": '"the\ntime","load"\n0,1.5\n0.5,-2\n24,1250\n',
    "empty rows": "\n,\nt,load,\n\n0,1.5,\n,,\n0.5,-2,\n24,1250,\n,\n",
    "comments": "# by the logger, v2\nt,load\n0,1.5\n# restart\n0.5,-2\n24,1250\n",
    "header case": "T, LOAD \n0, 1.5\n0.5, -2\n24, 1250\n",
    "unnamed index": ",load\n0,1.5\n0.5,-2\n24,1250\n",
    "newest first": "t,load\n24,1250\n0.5,-2\n0,1.5\n",
    "clock": "t,load\n0:00,1.5\n00:30,-2\n24:00:00,1250\n",
    "date and time apart": "day;hour;load\n31.01.2024;00:00;1,5\n31.01.2024;00:30;-2\n01.02.2024;00:00;1250\n",
}


@pytest.mark.parametrize("column", [None, "load"])
@pytest.mark.parametrize("text", LAYOUTS.values(), ids=LAYOUTS)
def test_every_layout_gives_the_same_series(read, text, column):
    assert read(text, column) == ([0, 0.5, 24], [1.5, -2, 1250])


def test_a_file_needs_no_header(read):
    assert read("2,1\n3,TRUE\n4,false") == ([2, 3, 4], [1, 1, 0])


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_column_is_found_in_any_encoding(read, encoding):
    assert read("t,wind,°C\n0,1,2\n", "°C", encoding=encoding) == ([0], [2])


def test_an_accent_may_be_stored_apart_from_its_letter(read):
    assert read("t,wind,Tempe\u0301rature\n0,1,2\n", "Température") == ([0], [2])


def test_a_year_of_two_digits_is_last_where_only_that_keeps_the_order(read):
    assert read("t,x\n30-01-24,1\n31-01-24,2\n01-02-24,3\n", time_unit="d")[0] == [0, 1, 2]


@pytest.mark.parametrize(
    ("earlier", "later"),
    [
        ("2024-01-31 06:00", "2024-02-01 18:00"),
        ("2024-01-31T06:00:00Z", "2024-02-01T20:00:00+02:00"),
        ("2024-01-31 06:00 UTC", "2024-02-01 13:00:00 -0500"),
        ("2024-01-30 12:00", "2024-01-31 24:00"),
        ("2024/1/31", "2024/2/1 12:00"),
        ("31/01/2024 6:00", "01/02/2024 18:00"),
        ("1/31/24 12:00 AM", "2/1/24 12:00 PM"),
        ("01.02.2024 06:00", "02.02.2024 18:00"),
        ("01.02.2024", "02.02.2024 12:00"),
        ("31-Jan-24 06:00", "1-Feb-24 18:00"),
        ("31 January 2024 06:00", "1 February 2024 18:00"),
        ("Wed, Jan 31, 2024 6:00 am", "Thu, Feb 1, 2024 6:00 pm"),
    ],
)
def test_timestamps_count_from_the_first(read, earlier, later):
    assert read(f"time;x\n{earlier};1\n{later};2\n", time_unit="d") == ([0, 1.5], [1, 2])


@pytest.mark.parametrize(("time_format", "days"), [("%d/%m/%Y", 31), ("%m/%d/%Y", 1)])
def test_time_format_settles_day_or_month(read, time_format, days):
    assert read("time,x\n01/01/2024,1\n01/02/2024,2\n", None, "d", time_format)[0] == [0, days]


def test_time_format_reads_any_spelling(read):
    text = "Elevation,12\ntime,x\n20200101:0010,1\n20200101:0110,2\n"
    assert read(text, time_format="%Y%m%d:%H%M") == ([0, 1], [1, 2])


@pytest.mark.parametrize(
    ("text", "column", "line", "words"),
    [
        ("t,x\n01/01/2024,1\n01/02/2024,2", None, 3, "day first or the month first.*\n.*\n.*`time_format`"),
        ("t,x\n20240131,1\n20240201,2", None, 2, "a number or a date"),
        ("t,x\n13/01/2024,1\n14/01/2024,1\n01/15/2024,2", None, 4, "is not a time"),
        ("t,x\n2023-02-28,1\n2023-02-29,2", None, 3, "is not a time"),
        ("t,x\n2024-01-01 00:00,1\n2024-01-01 01:00Z,2", None, 3, "time zone"),
        ("t,x\n0,1\n1,1\n\n1,2", None, 5, "not later than"),
        ("t,x\n0,1\n2,1\n1,2", None, 4, "not later than"),
        ("t,x\n0,\n1,2", None, 2, "missing"),
        ("t,x\n0,1\n1", None, 3, "missing"),
        ("t,x\n0,1\n1,nan", None, 3, "not a number"),
        ("t,x\n0,1\n1,1e999", None, 3, "too large"),
        ("t,x\n0,1\nTotal,1", None, 3, "not a number"),
        ("t,x\n#N/A,1\n1,2", None, 2, "is not a time"),
        ("t,x\n0,1\n#REF!,2", None, 3, "not a number"),
        ("t,x\nO,1\n1,2", None, 2, '"O" is not a time'),
        ("t,x\nstart,1\n1,2", None, 2, '"start" is not a time'),
        ("t,x\nstart,1\n1,2", "x", 2, '"start" is not a time'),
        ("t,x\n0,1\n1,2,5", None, 3, "more than the table's 2 columns"),
        ("t;x\n0;1,5\n1;2.5", None, 3, "decimal mark"),
        ("t;x\n0;980\n1;1.250", None, 3, "may be 1.250 or 1250"),
        ('t,x\n0,"1,250"', None, 2, "may be 1.250 or 1250"),
        ("t,x,x\n0,1,2", "x", 1, "2 columns are called"),
        ("t,wind,sun\n0,1,2", None, None, "Name one with `column`.*wind, sun"),
        ("t,wind,sun\n0,1,2", "wnd", None, 'did you mean "wind"'),
        ("0,1\n", "x", None, "Give the file a header"),
        ('t,x,note\n0,1,"open\n1,2,b\n', "x", 2, "never ends"),
        ('t,x,note\n0,1,a\n1,2,"open\n2,3,b', "x", 3, "never ends"),
        ("t,x\n24-01-13,1\n24-01-14,2", None, 3, "the year first or last"),
        ("t,x\n45321.25,1\n45322,2", None, 2, "a date as a spreadsheet numbers it"),
        ("t,x\n1706659200,1\n1706662800,2", None, 2, "a date as Unix numbers it"),
        ("Time [s],x\n0,1\n3600,2", None, 1, "the study's unit, h"),
        ("t,x\nmin,kW\n0,1\n60,2", "x", 2, "the study's unit, h"),
        ("x,u\n5,0\n6,1", "x", 1, "Name the column of times"),
        ("t,x\n0:00,1\n" + "9" * 20 + ":00,2", None, 3, "is not a time"),
        ("t,x\n", None, None, "holds no series"),
        ("", None, None, "holds no series"),
    ],
)
def test_a_mistake_is_located(read, text, column, line, words):
    with pytest.raises(InputError, match=words) as caught:
        read(text, column)
    assert caught.value.problems[0].where.line == line


@settings(max_examples=200)
@given(
    st.sampled_from(list(LAYOUTS.values())),
    st.integers(0, 70),
    st.integers(0, 6),
    st.text('019.,;:-/ e"#\t\n', max_size=4),
)
def test_a_damaged_file_gives_a_series_or_a_remedy(tmp_path_factory, text, at, cut, inserted):
    path = tmp_path_factory.getbasetemp() / "damaged.csv"
    path.write_bytes((text[:at] + inserted + text[at + cut :]).encode())
    try:
        times, values = read_series(path, "load", "h", None, NOWHERE)
    except InputError as error:
        assert error.problems[0].hint
    else:
        assert len(times) == len(values) > 0
        assert np.isfinite([times, values]).all()
        assert (np.diff(times) > 0).all()


TIME_ELSEWHERE = {
    "last": "load,WHEN\n1.5,0\n-2,0.5\n1250,24\n",
    "after an index": ",WHEN,load\n0,0,1.5\n1,0.5,-2\n2,24,1250\n",
    "after a text": "site;load;WHEN\nNorth;1,5;0\nNorth;-2;0,5\nNorth;1250;24\n",
    "under a title": "Latitude,37.5\nid,WHEN,load\n-,h,kW\n7,0,1.5\n# restart\n8,0.5,-2\n9,24,1250\n",
    "spaces": "id  load  WHEN\n1  1.5  0\n2  -2  0.5\n3  1250  24\n",
    "date and clock": "id;WHEN;at;load\n1;31.01.2024;00:00;1,5\n2;31.01.2024;00:30;-2\n3;01.02.2024;00:00;1250\n",
    "newest first": "id\tWHEN\tload\n1\t24\t1250\n2\t0.5\t-2\n3\t0\t1.5\n",
}


@pytest.mark.parametrize("layout", TIME_ELSEWHERE)
def test_time_may_stand_in_any_named_column(read, layout):
    expected = ([0, 0.5, 24], [1.5, -2, 1250])
    assert read(TIME_ELSEWHERE[layout].replace("WHEN", "Zeit"), "load", time_column="zeit") == expected
    for heading in ("Time", "t", "timestamp"):
        assert read(TIME_ELSEWHERE[layout].replace("WHEN", heading), "load") == expected


@pytest.mark.parametrize("header", ["hour,time,load", "x,T,load", "Elapsed [h],date,load", "x,downtime,load"])
def test_the_first_column_stays_time_unless_only_another_is_called_so(read, header):
    assert read(f"{header}\n0,5,1\n2,6,3\n", "load") == ([0, 2], [1, 3])


def test_a_column_of_values_may_be_called_time(read):
    assert read("x,time\n0,5\n2,6\n", "time") == ([0, 2], [5, 6])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("load,wen\n1,0\n", 'did you mean "wen"'),
        ("when,load,when\n0,1,0\n", '2 columns are called "when"'),
        ("load,when\n1,early\n", "holds no time"),
        ("load,when\n1,0\n2\n3,4\n", "series.csv:3"),
        ("id,load,when\n1,1,0\n2,1,4\n3,1,8\nTotal,3,12\n", 'the row "Total"'),
        ("load,when [s]\n1,0\n", "no column"),
    ],
)
def test_a_wrong_column_of_times_is_refused(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text, "load", time_column="when")


def test_the_unit_in_the_heading_of_a_later_column_is_checked(read):
    with pytest.raises(InputError, match=r"series\.csv:1"):
        read("load,time [s]\n1,0\n2,60\n", "load")


@pytest.mark.parametrize("header", ["id,load,hour", ",load,Hours", "No.,load,elapsed time", "row,load,sim_time [h]"])
def test_a_column_that_numbers_the_rows_gives_way_to_one_of_hours(read, header):
    assert read(f"{header}\n0,10,0\n1,20,6\n2,30,12\n", "load") == ([0, 6, 12], [10, 20, 30])
    assert read(f"{header}\n0,10,22\n1,20,23\n2,30,0\n", "load") == ([0, 1, 2], [10, 20, 30])


def test_a_cell_of_data_is_not_taken_for_the_heading_of_the_times(read):
    with pytest.raises(InputError, match='no column "2"'):
        read("10,0\n20,1\n30,2\n40,3\n", time_column="2")

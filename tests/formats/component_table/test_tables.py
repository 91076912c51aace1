"""Component tables as people save them. Every expected rate is worked out by hand, in 1/h."""

import re
import zipfile
from datetime import date, timedelta

import openpyxl
import pytest
from openpyxl.styles import Font

import bridge

PLAIN = """component,mode,failure rate [FIT],MTTR [h],place,effect,value,label
Pumpe süd,stops,2500.5,8,plant.pump.speed,value,0,Stops
Pumpe süd,worn,400,24.5,plant.pump.speed,scale,0.75,
valve,,1000,,plant.valve.opening,stuck,,"Stuck, in place"
"""
EXPECTED = {
    "Pumpe süd": {
        "modes": {
            "stops": {
                "failure": {"rate": 2.5005e-6},
                "repair": {"rate": 0.125},
                "label": "Stops",
                "effects": {"plant.pump.speed": ({"value": 0},)},
            },
            "worn": {
                "failure": {"rate": 4e-7},
                "repair": {"rate": 1 / 24.5},
                "effects": {"plant.pump.speed": ({"scale": 0.75},)},
            },
        }
    },
    "valve": {
        "failure": {"rate": 1e-6},
        "label": "Stuck, in place",
        "effects": {"plant.valve.opening": ({"stuck": True},)},
    },
}
ROWS = [
    ["component", "mode", "failure rate [FIT]", "MTTR [h]", "place", "effect", "value", "label"],
    ["Pumpe süd", "stops", 2500.5, 8, "plant.pump.speed", "value", 0, "Stops"],
    ["Pumpe süd", "worn", 400, 24.5, "plant.pump.speed", "scale", 0.75],
    ["valve", None, 1000, None, "plant.valve.opening", "stuck", None, "Stuck, in place"],
]


@pytest.fixture
def load(tmp_path):
    def load(table, more="", name="modes.csv"):
        if isinstance(table, openpyxl.Workbook):
            name = "modes.xlsx"
            table.save(tmp_path / name)
        elif table is not None:
            (tmp_path / name).write_bytes(table if isinstance(table, bytes) else table.encode())
        key = "" if "component_table" in more else f"component_table: {name}\n"
        study = f"models: {{plant: {{file: plant.fmu}}}}\ngates: {{top: {{when: false}}}}\ntop: top\n{key}{more}"
        (tmp_path / "study.yaml").write_text(study)
        return bridge.load(tmp_path / "study.yaml")

    return load


def components(study):
    return study.as_keys()["components"]


def rates(study, law="failure"):
    modes = study.names.modes.items()
    return {name: study.value(getattr(mode, law).rate) for name, mode in modes if getattr(mode, law)}


def workbook(rows=ROWS, title="Modes"):
    book = openpyxl.Workbook()
    book.active.title = title
    for row in rows:
        book.active.append(row)
    return book


def german(text):
    return re.sub(r"(\d)\.(\d)", r"\1,\2", text.replace(",", ";").replace("Stuck; in", "Stuck, in"))


SAVED = {
    "plain": PLAIN,
    "BOM and CRLF": b"\xef\xbb\xbf" + PLAIN.replace("\n", "\r\n").encode(),
    "UTF-16 with tabs": german(PLAIN).replace(";", "\t").encode("utf-16"),
    "cp1252, semicolons and decimal commas": ("sep=;\n" + german(PLAIN)).encode("cp1252"),
    "decomposed accents": PLAIN.replace("ü", "u\u0308"),
    "titles and empty rows": "FMEA of the loop,,\nAuthor:,N. N.\n\n" + PLAIN.replace("\n", "\n,,,,,,,\n"),
    "an empty first column": "".join(f",{line}\n" for line in PLAIN.splitlines()),
    "the name only once": PLAIN.replace("Pumpe süd,worn", ",worn"),
    "dashes": PLAIN.replace("valve,,1000,,", "valve,-,1000,n/a,"),
    "a row of units": PLAIN.replace(" [FIT],MTTR [h]", ",MTTR").replace("label\n", "label\n,,FIT,[h],,,,\n"),
    "units twice": PLAIN.replace("label\n", "label\n,,FIT,h,,,-,\n"),
    "the header again": PLAIN.replace("valve,,", PLAIN.splitlines()[0] + "\nvalve,,"),
    "units in the cells": PLAIN.replace("2500.5,8", "2.5005e-6/h,480 min").replace("0.75", "75%"),
    "synonyms": PLAIN.replace(
        PLAIN.splitlines()[0],
        ' ITEM ,Failure Mode,"Failure rate λ\n(FIT)",Mean time to repair (MTTR) in hours,Target,Effect type,VALUE,'
        "Description",
    ),
    "extra columns": "".join(
        f"{number},{line},{note}\n"
        for number, line, note in zip(("No.", 1, 2, 3), PLAIN.splitlines(), ("Severity", 9, 2, ""), strict=True)
    ),
}


@pytest.mark.parametrize("way", SAVED)
def test_csv_as_it_is_saved(load, way):
    study = load(SAVED[way])
    assert components(study) == EXPECTED
    assert study.warnings == ()


@pytest.mark.parametrize(
    ("heading", "cell", "per_hour"),
    [
        ("rate", "2e-5", 2e-5),
        ("rate [FIT]", "200", 2e-7),
        ("FIT", "200", 2e-7),
        ("failure_rate_per_year", "0.876", 1e-4),
        ("Lambda (1/h)", "3 x 10^-4", 3e-4),
        ("λ [h⁻¹]", "3\N{MULTIPLICATION SIGN}10⁻⁴", 3e-4),
        ("rate [10⁻⁶/h]", "7", 7e-6),
        ("rate /yr", "8.76", 1e-3),
        ("rate [1/d]", "2.4", 0.1),
        ("rate [1/s]", "1e-6", 3.6e-3),
        ("Failure rate per million hours", "12", 1.2e-5),
        ("Failures per 10^6 h", "12", 1.2e-5),
        ("Failure rate (failures/1e6 hours)", "12", 1.2e-5),
        ("failure rate [per 1,000,000 operating hours]", "12", 1.2e-5),
        ("rate [FPMH]", "12", 1.2e-5),
        ("rate [%/1000 h]", "5", 5e-5),
        ("rate", "1/2000", 5e-4),
        ("rate [FIT]", "2 * base", 1e-7),
        ("MTBF", "4000", 2.5e-4),
        ("MTBF [h]", "1 250 000", 8e-7),
        ("MTTF (years)", "2", 1 / 17520),
        ("mtbf_d", "base", 1 / 1200),
        ("MTBF [h]", "10 weeks", 1 / 1680),
    ],
)
def test_units(load, heading, cell, per_hour):
    table = f"component;{heading}\npump;{cell}\n"
    more = "parameters: {base: 50}\n"
    assert rates(load(table, more)) == {"pump": pytest.approx(per_hour, rel=1e-12)}
    if heading not in ("rate", "MTBF"):
        assert rates(load(table, more + "time_unit: d")) == {"pump": pytest.approx(24 * per_hour, rel=1e-12)}


def test_a_column_of_units_and_a_clock_time(load):
    study = load("component,rate,unit,repair time\na,5,FIT,1:30\nb,8.76,/yr,2 d\n")
    assert rates(study) == pytest.approx({"a": 5e-9, "b": 1e-3})
    assert rates(study, "repair") == pytest.approx({"a": 1 / 1.5, "b": 1 / 48})


@pytest.mark.parametrize(
    "table",
    [
        "component,MTBF,MTBF unit,MTTR,MTTR unit\na,5,years,3,d\n",
        "component,MTBF,MTTR,Unit of MTBF,MTTR (units)\na,5,3,years,d\n",
        "component,rate,repair time,rate unit,repair unit\na,0.2,3,/yr,days\n",
    ],
)
def test_a_column_of_units_may_name_its_quantity(load, table):
    study = load(table)
    assert rates(study) == pytest.approx({"a": 1 / (5 * 8760)})
    assert rates(study, "repair") == pytest.approx({"a": 1 / 72})


def test_other_cells_show_what_a_mark_means(load):
    assert rates(load("component;MTBF;MTTR\na;50.000;0,5\n")) == {"a": 2e-5}
    assert rates(load('component,MTBF,MTTR\na,"50,000",0.5\n')) == {"a": 2e-5}


def test_mode_ratios_share_the_rate_of_a_component(load):
    study = load("item,rate [FIT],mode,mode ratio [%]\nrelay,200,open,75\n,,closed,25\n")
    assert rates(study) == pytest.approx({"relay.open": 1.5e-7, "relay.closed": 5e-8})


def test_a_mode_may_be_called_total_unless_it_is_a_sum(load):
    study = load("component,mode,rate\na,partial,4\na,total,1\nb,x,2\nb,y,1\nb,Total,3\n")
    assert rates(study) == {"a.partial": 4, "a.total": 1, "b.x": 2, "b.y": 1}


def test_further_rows_add_effects(load):
    table = """component,mode,rate,place,effect,value
pump,leaks,1e-4,plant.port,leak,2 to 1e5
,,,plant.gauge,scale 2,
pump,leaks,1e-4,plant.gauge,offset,-1
"""
    assert components(load(table))["pump"]["modes"]["leaks"]["effects"] == {
        "plant.port": ({"leak": 2, "to": 1e5},),
        "plant.gauge": ({"scale": 2}, {"offset": -1}),
    }


def test_the_study_adds_to_the_rows_and_overrides_them(load):
    more = """components:
  Pumpe süd: {repair: {fixed: 3}, modes: {worn: {failure: {weibull: {shape: 2, scale: 10}}}}}
  valve: {effects: {plant.valve.opening: {value: 1}, plant.alarm: stuck}}
  fan: {failure: {rate: 1}}
"""
    study = load(PLAIN, more)
    modes = study.names.modes
    assert list(modes) == ["Pumpe süd.stops", "Pumpe süd.worn", "valve", "fan"]
    assert [mode.failure.kind for mode in modes.values()] == ["rate", "weibull", "rate", "rate"]
    assert modes["Pumpe süd.stops"].repair.kind == "fixed"
    assert {place: effects[0].kind for place, effects in modes["valve"].effects.items()} == {
        "plant.valve.opening": "value",
        "plant.alarm": "stuck",
    }


@pytest.mark.parametrize(
    ("table", "position", "cause"),
    [
        ("component,rate\na,fast one\n", "row 2, column B", "is not a number"),
        ("component,rate\na,fast\n", "row 2, column B", 'unknown name "fast"'),
        ("component,rate\na,10-6\n", "row 2, column B", "is not a number"),
        ("component,rate\na,-1\n", "row 2, column B", "cannot be -1"),
        ("component,rate,MTTR\na,1,0\n", "row 2, column C", "cannot be 0"),
        ("component,rate,MTTR\na,1,8 FIT\n", "row 2, column C", "is not a number"),
        ("component,rate [per demand]\na,1\n", "row 1, column B", "not a known unit"),
        ("component,rate [h]\na,1\n", "row 1, column B", "not a known unit"),
        ("component,rate [1/106 h]\na,1\n", "row 1, column B", "not a known unit"),
        ("component,rate [x 1e6/h]\na,1\n", "row 1, column B", "not a known unit"),
        ("All rates are in FIT\ncomponent,rate\na,1\n", "row 2, column B", "row 1 seems to give one"),
        ("component,MTBF,MTTR,unit\na,500,3,d\n", "row 1, column B", "column D (unit) seems to give one"),
        ("component,rate,given in\na,500,FIT\n", "row 1, column B", "column C seems to give one"),
        ("component,rate,repiar time\na,1,8\n", "row 1, column C", 'Did you mean "repair time"'),
        ("component,mode,mode,rate\na,x,y,1\n", "row 1, column C", "column B has this heading too"),
        ("component;MTBF\na;50.000\n", "row 2, column B", "may be 50 or 50000"),
        ("component\tMTBF\na\t1,250\n", "row 2, column B", "may be 1.25 or 1250"),
        ("component,rate,MTTR\na,1,5e-6,8\n", "row 2, column D", "more than the table's 3 columns"),
        ("component,rate,MTTR\na,1,5e-6,\n", "row 2, column B", "may be one number"),
        ("component,rate,MTBF\na,1e-3,500\n", "row 2, column C", "contradicts row 2, column B"),
        ("component,rate\na,1\na,1\n", "row 3, column A", "in row 2 too"),
        ("component,rate\na,1\n,2\n", "row 3, column B", "neither a component nor a mode"),
        ("component,mode,rate\n,x,1\n", "row 2, column B", "names no component"),
        ("component,mode,rate,ratio\na,x,1,60\na,y,1,40\n", "row 2, column D", "are not shares"),
        ("component,mode,rate,ratio\na,x,1,0.6\na,y,2,0.4\n", "row 3, column C", "also rates of their own"),
        ("component,rate,place,effect\na,1,plant.x,stuk\n", "row 2, column D", 'did you mean "stuck"'),
        ("component,rate,place,effect\na,1,plant.x,scale\n", "row 2, column D", "needs a value"),
        ("component,rate,place,effect\na,1,plant.x,\n", "row 2, column C", "has no effect"),
        ("component,rate,place,effect\na,1,,stuck\n", "row 2, column D", "has no place"),
        ("component,rate,place,effect\na,1,plnat.x,stuck\n", "row 2, column C", 'did you mean "plant.x"'),
        ("component,rate,place,effect,value\na,1,plant.x,stuck,0\n", "row 2, column E", "takes no value"),
        ("component,place,effect,value [bar]\na,plant.x,value,2\n", "row 1, column D", 'cannot be in "bar"'),
        ("thing,rate\na,1\n", "row 1, column A", "no row of headings"),
    ],
)
def test_errors_name_the_cell(load, table, position, cause):
    with pytest.raises(bridge.InputError) as refusal:
        load(table)
    assert all(words in str(refusal.value) for words in ("modes.csv", position, cause))


@pytest.mark.parametrize(
    ("table", "warning"),
    [
        ("component,rate\na,1\nTotal,1\n", "taken for a total"),
        ("component,rate\nCooling,\na,1\n", "taken for a title"),
        ("component,rate,MTRR\na,1,4\n", '"MTRR" is not read'),
        ("component,rate,MRT [h]\na,1,4\n", '"MRT [h]" is not read'),
        ("component,rate,Repair crew\na,1,fitters\n", '"Repair crew" is not read'),
        ("component,rate,Qty\na,1,4\n", '"Qty" is not read'),
        ("component,rate,share\na,1,30%\n", "only 30% of its rate"),
        ("component,rate,MTTR\na,,4\n", 'no failure rate for "a"'),
    ],
)
def test_what_is_passed_over_draws_a_warning(load, table, warning):
    study = load(table)
    assert list(study.components) == ["a"]
    assert [warning in str(found) for found in study.warnings] == [True]


def test_a_workbook_with_a_cover_merged_cells_and_a_hidden_copy(load):
    book = workbook([["FMEA of the loop"], [], ROWS[0], [None, None, None, "h"], *ROWS[1:]])
    sheet = book["Modes"]
    sheet["D3"] = "MTTR"
    sheet["D6"] = timedelta(hours=24.5)
    sheet["A1048576"].font = Font(bold=True)
    for merged in ("A1:H1", "A3:A4", "B3:B4", "C3:C4", "A5:A6", "E5:E6"):
        sheet.merge_cells(merged)
    book.create_sheet("Cover", 0).append(["Revision", date(2024, 1, 31)])
    book.copy_worksheet(sheet).sheet_state = "hidden"
    study = load(book)
    assert components(study) == EXPECTED
    assert study.warnings == ()


def test_several_sheets_with_modes(load):
    book = workbook(ROWS[:3])
    other = book.create_sheet("Valves")
    other.append(ROWS[0])
    other.append(ROWS[3])
    study = load(book)
    assert components(study) == EXPECTED
    assert '"Modes", "Valves" are all read' in str(study.warnings[0])
    other.append(ROWS[1])
    with pytest.raises(bridge.InputError, match='also on the sheet "Modes"'):
        load(book)
    assert list(load(book, "component_table: {file: modes.xlsx, sheet: modes}").components) == ["Pumpe süd"]
    with pytest.raises(bridge.InputError, match='did you mean "Valves"'):
        load(book, "component_table: {file: modes.xlsx, sheet: Valve}")


def with_stored_value(path, value):
    """Stores a value with the formula, as a spreadsheet program does."""
    with zipfile.ZipFile(path) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    with zipfile.ZipFile(path, "w") as archive:
        for name, content in members.items():
            archive.writestr(name, re.sub(rb"</f><v ?/>|</f><v></v>", b"</f><v>%b</v>" % value, content))


def test_a_formula_has_its_stored_value(load, tmp_path):
    book = workbook()
    book["Modes"]["C3"] = "=2*200"
    with pytest.raises(bridge.InputError, match=r'no stored value\n.*sheet "Modes", row 3, column C'):
        load(book)
    with_stored_value(tmp_path / "modes.xlsx", b"400")
    assert components(load(None, name="modes.xlsx")) == EXPECTED
    book.save(tmp_path / "modes.xlsx")
    with_stored_value(tmp_path / "modes.xlsx", b"0")
    with pytest.raises(bridge.InputError, match="never have been calculated"):
        load(None, name="modes.xlsx")


@pytest.mark.parametrize(("value", "cause"), [("#REF!", "holds the error"), (date(2024, 5, 1), "holds a date")])
def test_cells_that_a_spreadsheet_has_spoilt(load, value, cause):
    book = workbook()
    book["Modes"]["J2"] = value  # in a column that is not read
    assert components(load(book)) == EXPECTED
    book["Modes"]["D2"] = value
    with pytest.raises(bridge.InputError, match=rf'{cause}.*\n.*sheet "Modes", row 2, column D \(MTTR'):
        load(book)


def test_a_rate_that_is_merged_over_two_modes_is_refused(load):
    book = workbook()
    book["Modes"].merge_cells("C2:C3")
    with pytest.raises(bridge.InputError, match="stands for several modes"):
        load(book)


def test_a_unit_in_the_format_of_a_number(load):
    book = workbook([["component", "rate"], [101, 50]])
    book["Modes"]["B2"].number_format = '0" FIT"'
    assert rates(load(book)) == {"101": 5e-8}


@pytest.mark.parametrize("content", [b"PK\x03\x04 cut short", b"\xd0\xcf\x11\xe0 old", b""])
def test_other_files_are_refused(load, content):
    with pytest.raises(bridge.InputError, match=r"modes\.xlsx: this"):
        load(content, name="modes.xlsx")

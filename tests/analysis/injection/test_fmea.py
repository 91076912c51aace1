"""FMEAs whose rows are known in closed form."""

import json
import math

import openpyxl
import pytest
from click.testing import CliRunner

import bridge
from bridge.cli import main
from tests.report.studies import NAMES, SCRIPT, parsed, rows, texts

ROOM = """model Room "Time is in hours"
  input Real cooling(start = 1);
  input Boolean shorted(start = false);
  output Real T(start = 20, fixed = true);
equation
  der(T) = (20 + 100*(1 - cooling) + (if shorted then 400 else 0) - T)/5;
  assert(T < 300, "the room melts");
end Room;
"""
STUDY = """mission: 100
models:
  room: {file: Room.mo, time_unit: h, inputs: {cooling: 0 if fan.stops else 0.7 if fan.worn else 1, shorted: cable}}
components:
  lamp: {label: A lamp}
  fan:
    repair: {fixed: 1}
    modes:
      worn: {failure: {weibull: {shape: 2, scale: 200}}}
      stops: {failure: {rate: 1e-5 * room.T + 1e-6 * age}}
  cable: {failure: {rate: 1e-5}}
  fuse: {failure: {when: room.T > 110}}
gates:
  warm: {when: room.T > 40}
  hot: {when: room.T > 80}
top: hot
"""


def heating_time(rise, towards):
    return -5 * math.log(1 - rise / towards)


@pytest.fixture(scope="module")
def room(tmp_path_factory):
    """The command's output, and the folder that it wrote."""
    folder = tmp_path_factory.mktemp("room")
    (folder / "Room.mo").write_text(ROOM)
    (folder / "study.yaml").write_text(STUDY)
    words = ["fmea", str(folder / "study.yaml"), "--at", "10,98", "-j", "2", "--out", str(folder / "out")]
    shown = CliRunner().invoke(main, [*words, "--compiler", "embedded"], catch_exceptions=False)
    return shown, folder / "out"


@pytest.fixture(scope="module")
def room_rows(room):
    return {(row["mode"], row["at"]): row for row in json.loads((room[1] / "fmea.json").read_text())["rows"]}


def test_rows_are_in_the_order_of_modes_and_then_of_times(room_rows):
    modes = ("lamp", "fan.worn", "fan.stops", "cable", "fuse")
    assert list(room_rows) == [(mode, at) for mode in modes for at in (10, 98)]


def test_gates_and_extremes_without_repair(room_rows):
    row = room_rows["fan.stops", 10]
    assert row["reached"] == pytest.approx({"warm": heating_time(20, 100), "hot": heating_time(60, 100)}, rel=1e-4)
    assert row["also_failed"] == pytest.approx({"fuse": heating_time(90, 100)}, rel=1e-4)
    assert row["extremes"] == {
        "room.T": pytest.approx({"low": 20, "high": 120, "normal_low": 20, "normal_high": 20}, rel=1e-5)
    }
    assert (row["single_point"], row["aborted"]) == (True, False)
    late = room_rows["fan.stops", 98]
    assert (list(late["reached"]), late["single_point"]) == (["warm"], False)
    assert late["extremes"]["room.T"]["high"] == pytest.approx(120 - 100 * math.exp(-2 / 5), rel=1e-5)
    assert room_rows["fan.worn", 10]["reached"] == pytest.approx({"warm": heating_time(20, 30)}, rel=1e-4)
    assert room_rows["lamp", 10]["reached"] == {}


def test_probabilities(room_rows):
    found = {mode: row["probability"] for (mode, _), row in room_rows.items()}
    hazards = {"fan.worn": 0.25, "fan.stops": 2e-4 * 100 + 1e-6 * 100**2 / 2, "cable": 1e-3}
    assert found == pytest.approx({"lamp": None, "fuse": None} | {k: -math.expm1(-v) for k, v in hazards.items()})


def test_an_aborted_history_keeps_its_row(room, room_rows):
    row = room_rows["cable", 10]
    assert (row["aborted"], row["single_point"]) == (True, True)
    assert "the room melts" in row["abort"]
    assert row["effects"] == ["room.shorted = cable"]
    assert row["reached"]["hot"] == pytest.approx(heating_time(60, 400), rel=1e-4)
    assert 110 < row["extremes"]["room.T"]["high"] < 301
    assert room[0].exit_code == 3
    assert "cable@10" in room[0].stderr


def test_single_points_come_first_in_every_report(room):
    shown, folder = room
    assert shown.stdout.startswith("Single points of failure for hot: 2 of 5 modes (fan.stops, cable)")
    order = ["fan.stops", "cable", "cable", "fan.worn"]
    assert [row["mode"] for row in rows(folder / "fmea.csv")][:4] == order
    sheet = openpyxl.load_workbook(folder / "fmea.xlsx")["FMEA"]
    assert [cell.value for cell in sheet["A"][1:5]] == order
    assert [cell.value for cell in sheet["F"][1:5]] == ["yes", "yes", "yes", "no"]
    page = parsed(folder / "report.html")
    assert texts(page, "//section[@id='single-points-of-failure']//td[1]") == order[:3]


def test_the_page_plots_a_fault_against_the_normal_trajectory(room):
    page = parsed(room[1] / "report.html")
    chart = json.loads(page.xpath("//figure/script")[0].text)
    normal, faulty = chart["data"]
    assert normal["y"] == pytest.approx([20] * len(normal["x"]))
    expected = [120 - 100 * math.exp(-max(time - 10, 0) / 5) for time in faulty["x"]]
    assert faulty["y"] == pytest.approx(expected, rel=1e-4)
    start, stop = chart["layout"]["xaxis"]["range"]
    assert start < 10 < 10 + heating_time(60, 100) < stop < 50


def test_the_report_is_drawn_again_from_the_folder(room):
    folder = room[1]
    before = {name: (folder / name).read_bytes() for name in ("report.html", "fmea.csv")}
    for name in (*before, "fmea.xlsx"):
        (folder / name).unlink()
    assert bridge.redraw(folder) == [folder / "report.html"]
    assert before == {name: (folder / name).read_bytes() for name in before}
    assert (folder / "fmea.xlsx").is_file()


def tree(components, gates, **more):
    return bridge.Study(mission=100, components=components, gates=gates, top="top", **more)


RATE = {"failure": {"rate": 0.01}}


def test_a_tree_without_physics(in_process):
    components = {
        "main": RATE,
        "spare": RATE | {"dormancy": 0},
        "power": {"failure": {"probability": 0.2}},
        "switch": {"on_demand": {"probability": 0.1, "when": "main"}},
    }
    gates = {"pumps": {"spare": ["main", "spare"]}, "top": {"or": ["pumps"]}, "running": {"not": "top"}}
    dependencies = [{"trigger": "power", "fails": ["main", "spare"]}]
    fmea = bridge.fmea(tree(components, gates, dependencies=dependencies), jobs=1)
    assert fmea.at == (1,)
    assert [row.reached for row in fmea.rows] == [{}, {}, {"pumps": 0, "top": 0}, {}]
    assert [row.single_point for row in fmea.rows] == [False, False, True, False]
    in_use = 1 - math.exp(-1)
    assert [row.probability for row in fmea.rows] == pytest.approx([in_use, in_use, 0.2, 0.1])
    assert fmea.rows[-1].remarks == ("its probability counts one demand",)
    assert fmea.single_points == ["power"]


def test_what_happens_without_the_failure_is_not_its_effect(in_process):
    gates = {"night": {"when": "t > 50"}, "top": {"or": ["a", "night"]}}
    fmea = bridge.fmea(tree({"a": RATE, "b": RATE}, gates, stop_at=["top"]), at=[0, 60], jobs=1)
    assert [(row.reached, row.single_point, row.injected) for row in fmea.rows] == [
        ({"top": 0}, True, True),
        ({}, None, False),
        ({}, None, True),
        ({}, None, False),
    ]
    assert "occurs with no failure at all, at 50 h" in fmea.warnings[0]


def test_the_top_event_may_be_a_component(in_process):
    fmea = bridge.fmea(bridge.Study(mission=10, components={"a": {"modes": {"x": RATE}}, "b": RATE}, top="a"), jobs=1)
    assert fmea.single_points == ["a.x"]


def test_a_figaro_model_reports_its_own_conditions_only(tmp_path, in_process):
    (tmp_path / "lamps.fi").write_text(
        "CLASS unit; FAILURE dead RELIABILITY_DATA MODEL_G GAMMA 0.1;"
        "OBJECT a IS_A unit; OBJECT b IS_A unit; OBJECT c IS_A unit;"
    )
    top = "(dead(a) OR dead(b)) AND (dead(a) OR dead(c))"
    fmea = bridge.fmea(bridge.load(tmp_path / "lamps.fi", top=top, mission=10), jobs=1)
    assert [(row.mode, row.probability, row.reached) for row in fmea.rows] == [
        ("a_dead", 0.1, {"top": 0}),
        ("b_dead", 0.1, {}),
        ("c_dead", 0.1, {}),
    ]


def test_chance_and_common_causes_draw_warnings(in_process):
    dependencies = [
        {"trigger": "c", "fails": "a", "probability": 0.5},
        {"common_cause": "frost", "members": ["a", "b"], "factors": 0.1},
    ]
    study = tree(dict.fromkeys("abc", RATE), {"top": {"and": ["a", "b"]}}, dependencies=dependencies)
    chance, common = bridge.fmea(study, jobs=1).warnings
    assert "one random outcome" in chance
    assert "frost" in common


def test_text_stays_text(tmp_path):
    names = [*NAMES, "@SUM(A1)", "#REF!", "bell\x07"]
    components = {name: RATE | {"label": "=HYPERLINK(1)"} for name in names}
    fmea = bridge.fmea(tree(components, {"top": {"or": names}}, name="=2+2"), watch="-t", jobs=1, out=tmp_path)
    book = openpyxl.load_workbook(tmp_path / "fmea.xlsx")
    cells = [cell for sheet in book for row in sheet.iter_rows() for cell in row]
    assert {cell.data_type for cell in cells if cell.value is not None} == {"s", "n"}
    assert {"=1+1", "=2+2", "#REF!", "=HYPERLINK(1)", "bell\\x07"} <= {cell.value for cell in cells}
    written = rows(tmp_path / "fmea.csv")
    assert not any(text.startswith(("=", "@", "-t")) for row in written for text in (*row, *row.values()))
    assert SCRIPT in texts(parsed(tmp_path / "report.html"), "//td/span")
    assert "<script" not in fmea._repr_html_()


@pytest.mark.parametrize(
    ("options", "cause"),
    [({"at": 100}, "within the mission"), ({"watch": "pmup"}, 'did you mean "pump"'), ({"jobs": 0}, "jobs cannot be")],
)
def test_bad_options(options, cause):
    with pytest.raises(bridge.InputError, match=cause):
        bridge.fmea(tree({"pump": RATE}, {"top": {"or": "pump"}}), **options)


def test_planned_outages_are_said_to_be_left_out():
    study = bridge.Study(
        mission=1000,
        components={"A": {"failure": {"rate": 1e-3}}, "B": {"failure": {"rate": 1e-3}}},
        gates={"both": {"and": ["A", "B"]}},
        maintenance=[{"components": "B", "every": 200, "duration": 5}],
        top="both",
    )
    (warning,) = bridge.fmea(study, jobs=1).warnings
    assert "planned outage of" in warning and "B" in warning

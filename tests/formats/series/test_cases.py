import pytest

import bridge
from bridge.analysis.sweep.scenarios import read_rows, scenarios_of

STUDY = bridge.Study(mission=1, parameters={"wear_rate": 1, "price": 7}, components={"a": {}}, top="a")
LAYOUTS = {
    "plain": "label,wear_rate,price\n1.5,0.25,1250.5\nworn,2e-3,\n",
    "semicolons": "label;wear_rate;price\r\n1.5;0,25;1.250,5\r\nworn;2E-3;\r\n",
    "tabs and an expression": "label\twear_rate\tprice\n1.5\t0,25\t1250,5\nworn\tmax(0, 2e-3)\t\n",
    "quoted": '"label","wear_rate","price"\n"1.5","0,25","1250,5"\n"worn","0,002",""\n',
    "letter case": "LABEL,WearRate,Price\n1.5,0.25,1250.5\nworn,2e-3,\n",
    "title": "Cases of 2024, by hand\nScenarios;;\n\nlabel;wear_rate;price;\n1.5;0,25;1250,5;\n;;;\nworn;0,002;;\n",
}


@pytest.fixture
def cases(tmp_path):
    def cases(text):
        (tmp_path / "cases.csv").write_text(text)
        return scenarios_of(STUDY, [read_rows(tmp_path / "cases.csv")])

    return cases


@pytest.mark.parametrize("text", LAYOUTS.values(), ids=LAYOUTS)
def test_every_layout_gives_the_same_cases(cases, text):
    assert [(case.label, case.parameters) for case in cases(text)] == [
        ("1.5", {"wear_rate": 0.25, "price": 1250.5}),
        ("worn", {"wear_rate": 0.002, "price": 7}),
    ]


def test_under_one_name_a_comma_is_a_decimal_mark(cases):
    assert [case.parameters for case in cases("price\n0,5\n2\n")] == [{"price": 0.5}, {"price": 2}]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("label;price\na;1.250\n", r'cases\.csv:2: "1\.250" may be 1\.250 or 1250'),
        ("price\n1,250\n", "may be 1.250 or 1250"),
        ("price,Price\n1,2\n", "two columns name one parameter"),
        ("label,price\na,0,5\n", "3 cells stand under 2 names"),
    ],
)
def test_what_is_ambiguous_is_refused(cases, text, words):
    with pytest.raises(bridge.InputError, match=words):
        cases(text)

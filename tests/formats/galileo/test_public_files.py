import pytest

import bridge
from bridge.common.errors import InputError
from tests.analysis.studies import work_in_process
from tests.helpers import simulate
from tests.oracles.estimates import allowance
from tests.oracles.galileo_files import ENTRIES, VALID, study_of
from tests.shared import needs_shared

pytestmark = needs_shared

FIGURES = {"unreliability": "unreliability", "point_unavailability": "unavailability"}
LINES_AT_FAULT = {"dftcalc_test1_err.dft": 3, "storm_cyclic.dft": 2}
RARE = [
    pytest.param(entry, id=entry["file"], marks=() if "sap" in entry["file"] else pytest.mark.slow)
    for entry in VALID
    if entry["group"] == "rare"
]


def cases():
    """For each file and mission, the bounds of each figure that is not rare."""
    for entry in VALID:
        missions = {}
        for known in (entry, *entry.get("also", ())):
            bounds = known.get("bounds") or [known["value"]] * 2
            if known["measure"] in FIGURES and not 0 < bounds[1] < 1e-6:
                missions.setdefault(known["mission_time"], {})[FIGURES[known["measure"]]] = bounds
        for mission, figures in missions.items():
            yield pytest.param(entry, mission, figures, id=f"{entry['file']}@{mission:g}")


@pytest.mark.parametrize("histories", [20_000, pytest.param(400_000, marks=pytest.mark.slow)])
@pytest.mark.parametrize(("entry", "mission", "figures"), list(cases()))
def test_a_public_tree_meets_its_value(entry, mission, figures, histories):
    study = study_of(entry, mission)
    if study.maintenance and mission >= 100:  # hundreds of inspections in each history
        histories //= 4
    top = simulate(study, histories).events[study.top]
    for figure, (low, high) in figures.items():
        assert low - allowance(low, histories) <= getattr(top, figure).value <= high + allowance(high, histories)


@pytest.mark.parametrize("entry", RARE)
def test_a_rare_tree_meets_its_value(entry, monkeypatch):
    """A precision of 10% is a standard error of 5%, so the tolerance is four of them."""
    work_in_process(monkeypatch)
    study = study_of(entry)
    results = bridge.run(study, rare=True, precision=0.1)
    assert results.events[study.top].unreliability.value == pytest.approx(entry["value"], rel=0.2, abs=0)


def test_the_invalid_files_are_refused_with_their_line():
    lines = {}
    for entry in (entry for entry in ENTRIES if entry["group"] == "invalid"):
        with pytest.raises(InputError) as error:
            study_of(entry)
        lines[entry["file"]] = error.value.problems[0].where.line
    assert lines == LINES_AT_FAULT

"""A sample of the random studies against their whole model. `python -m tests.coupling.differential` runs 500."""

import pytest

from tests.coupling.differential.cases import random_case
from tests.coupling.differential.comparison import disagreement
from tests.coupling.differential.whole_model import WholeModel

pytestmark = pytest.mark.openmodelica


@pytest.fixture(scope="module")
def whole_model(tmp_path_factory):
    return WholeModel(tmp_path_factory.mktemp("whole"))


CLOCK_MEETS_SAMPLE_AT_START = [75, 112, 371, 417]


@pytest.mark.parametrize("seed", [*range(40), *CLOCK_MEETS_SAMPLE_AT_START])
def test_a_study_equals_its_whole_model(whole_model, seed):
    assert disagreement(random_case(seed), whole_model) is None

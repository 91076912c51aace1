"""Studies of the models in Plants.mo."""

from pathlib import Path

import pytest

from tests.helpers import simulate

OPENMODELICA = pytest.param("openmodelica", marks=pytest.mark.openmodelica)
every_compiler = pytest.mark.parametrize("compiler", ["embedded", OPENMODELICA])


def plant(name, compiler, **keys):
    """The keys of one model."""
    return {"file": str(Path(__file__).with_name("Plants.mo")), "class": f"Plants.{name}", "compiler": compiler} | keys


def study(model, **keys):
    """The model `plant`, and a `part` that fails at 1 s."""
    base = {"time_unit": "s", "mission": 4, "components": {"part": {"failure": {"fixed": 1}}}, "top": "part"}
    return base | {"models": {"plant": model}} | keys


def finals(model, *names, **keys):
    """The last values of the model's variables, which must be the same in a second history."""
    values = simulate(study(model, measures={name: {"final": f"plant.{name}"} for name in names}, **keys), 2).values
    assert [values[name][0] for name in names] == [values[name][1] for name in names]
    return [values[name][0] for name in names]

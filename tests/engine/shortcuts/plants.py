"""Studies of the models in Plants.mo."""

from pathlib import Path


def study(name, compiler="embedded", **keys):
    """A heater fails about twice, more often when the plant is warm. A sensor fails too, but does not reach it."""
    model = {"file": str(Path(__file__).with_name("Plants.mo")), "class": f"Plants.{name}", "compiler": compiler}
    return {
        "time_unit": "s",
        "mission": 1000,
        "models": {"plant": model | {"inputs": {"off": "heater.down"}}},
        "components": {
            "heater": {"failure": {"rate": "0.002 * exp((plant.T - 20) / 10)"}, "repair": {"rate": 0.3}},
            "sensor": {"failure": {"rate": "0.0002 * plant.T"}, "repair": {"fixed": 40}},
        },
        "gates": {"cold": {"when": "plant.T < 15"}, "unseen": {"and": ["cold", "sensor"]}},
        "measures": {
            "warmth": {"integral": "plant.T"},
            "blind": {"integral": "sensor.down * plant.T"},
            "lowest": {"min": "plant.T"},
            "highest": {"max": "plant.T"},
            "last": {"final": "plant.T"},
        },
        "top": "unseen",
    } | keys

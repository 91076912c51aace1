"""Repairable plants for derived trees. Most are pools that warm while they are not cooled, and boil at 70 degrees."""

from bridge import Study

_MODELS = {
    "Pool": """model Pool "It is cold again as soon as it is cooled"
  input Boolean cooled(start = true);
  parameter Real heating = 2, season = 0;
  output Real T(start = 28, fixed = true);
equation
  der(T) = if cooled then 0 else heating * (1 + season * sin(6.283185307 * time / 8760));
  when cooled then reinit(T, 28); end when;
end Pool;""",
    "Basin": """model Basin "It cools by Newton's law, through each pump that runs"
  input Real pumps(start = 2);
  parameter Real heating = 2, cooling = 0.25;
  output Real T(start = 24, fixed = true);
equation
  der(T) = heating - cooling * pumps * (T - 20);
end Basin;""",
    "Lagging": """model Lagging "A pump's flow takes some hours to return, so the pool goes on warming after a repair"
  input Boolean cooled(start = true);
  Real flowing(start = 1, fixed = true);
  output Real T(start = 28, fixed = true);
equation
  der(flowing) = if cooled then (1 - flowing) / 40 else -flowing * 2;
  der(T) = 2 - 0.25 * flowing * (T - 20);
end Lagging;""",
    "Store": """model Store "It never loses what it has gained"
  input Boolean cooled(start = true);
  output Real T(start = 28, fixed = true);
equation
  der(T) = if cooled then 0 else 2;
end Store;""",
}
REPAIR = {"rate": 0.125}


def plant(folder, components, model="Pool", inputs=None, model_parameters=None, **keys):
    """By default, the pool is cooled while any component is up."""
    (folder / f"{model}.mo").write_text(_MODELS[model])
    settings = {"file": str(folder / f"{model}.mo"), "compiler": "embedded", "time_unit": "h"}
    settings["inputs"] = inputs or {"cooled": " or ".join(f"{name}.up" for name in components)}
    settings["parameters"] = model_parameters or {}
    gates = {"boils": {"when": "pool.T > 70"}} | keys.pop("gates", {})
    fixed = {"mission": "1 y", "models": {"pool": settings}, "top": "boils", "stop_at": ["boils"]}
    return Study(fixed | {"components": components, "gates": gates} | keys)


def pumps(rate, repair=REPAIR, names="ab", **keys):
    return {name: {"failure": {"rate": rate}, "repair": repair, "label": f"Pump {name}"} | keys for name in names}


_RUNNING = {"pumps": "a.up + b.up"}

PLANTS = {
    "one cooler": lambda at: plant(at, pumps(2e-5, names="a")),
    "two pumps": lambda at: plant(at, pumps(2e-3, {"rate": 1 / 16})),
    "lognormal repair": lambda at: plant(at, pumps(1e-3, {"lognormal": {"mu": 2.5, "sigma": 1}})),
    "fixed repair": lambda at: plant(at, pumps(5e-4, {"fixed": 36})),
    "no repair": lambda at: plant(at, pumps(5e-5, None), model_parameters={"heating": 0.02}),
    "monthly tests": lambda at: plant(at, pumps(1e-4, test={"every": 730})),
    "one crew by day": lambda at: plant(
        at, pumps(3e-4, crew="team"), crews={"team": {"shift": {"from": "8 h", "to": "16 h"}}}
    ),
    "a spare that may not start": lambda at: plant(
        at,
        pumps(1e-3, names="a") | pumps(1e-3, {"rate": 1 / 24}, "b", dormancy=0, on_demand=0.1),
        gates={"no_pump": {"spare": ["a", "b"]}},
    ),
    "common cause, 2 of 3": lambda at: plant(
        at,
        pumps(5e-4, {"rate": 1 / 16}, "abc"),
        inputs={"cooled": "a.up + b.up + c.up >= 2"},
        dependencies=[{"common_cause": "pumps", "members": ["a", "b", "c"], "factors": 0.05}],
    ),
    "a supply that trips both": lambda at: plant(
        at,
        pumps(1e-3, {"rate": 1 / 12}) | pumps(3e-5, names=["grid"]),
        inputs={"cooled": "a.up or b.up"},
        dependencies=[{"trigger": "grid", "fails": ["a", "b"]}],
    ),
    "seasons": lambda at: plant(at, pumps(1e-4, names="a"), model_parameters={"season": 0.6}),
    "pumps that wear when warm": lambda at: plant(
        at, pumps("1e-3 * 2 ** ((min(pool.T, 30) - 24) / 3)", {"rate": 1 / 20}), "Basin", _RUNNING
    ),
    "heat that ruins a repaired pump": lambda at: plant(
        at, pumps("1e-3 * 2 ** ((pool.T - 24) / 3)", {"rate": 1 / 20}), "Basin", _RUNNING
    ),
    "one pump is not quite enough": lambda at: plant(
        at, pumps(1e-3, {"rate": 1 / 20}), "Basin", _RUNNING, {"cooling": 0.036}
    ),
    "overshoot after the repair": lambda at: plant(at, pumps(3e-5, names="a"), "Lagging"),
    "a plant that remembers": lambda at: plant(at, pumps(1e-4, names="a"), "Store"),
}

_LIBRARY_MODELS = {
    "Cooling": """model Cooling
  extends Modelica.Thermal.FluidHeatFlow.Examples.IndirectCooling(heatCapacitor(C = 2000),
    break connect(outerVolumeFlow.y, outerPump.volumeFlow), break connect(innerVolumeFlow.y, innerPump.volumeFlow));
  input Boolean f1, f2;
equation
  outerPump.volumeFlow = if f1 then 0 else outerVolumeFlow.y;
  innerPump.volumeFlow = if f2 then 0 else innerVolumeFlow.y;
end Cooling;""",
    "Motor": """model Motor
  extends Modelica.Thermal.HeatTransfer.Examples.Motor(
    lossTable(table = [0, 200, 500; 43200, 200, 500; 43200, 300, 500; 86400, 300, 500]),
    break connect(convectionConstant.y, convection.Gc));
  input Boolean f1, f2;
equation
  convection.Gc = 0.5 + (if f1 then 0 else 12) + (if f2 then 0 else 12);
end Motor;""",
}


def _library_plant(folder, name, condition, mission, rate, repair):
    (folder / f"{name}.mo").write_text(_LIBRARY_MODELS[name])
    settings = {"file": str(folder / f"{name}.mo"), "compiler": "openmodelica", "solver": "cvode"}
    models = {"plant": settings | {"inputs": {"f1": "a.down", "f2": "b.down"}}}
    gates = {"hot": {"when": condition}}
    return Study(mission=mission, models=models, components=pumps(rate, repair), gates=gates, top="hot", stop_at="hot")


LIBRARY_PLANTS = {
    "FluidHeatFlow.Examples.IndirectCooling": lambda at: _library_plant(
        at, "Cooling", "plant.heatCapacitor.T > 393.15", "30 d", 4e-4, {"rate": 1 / 6}
    ),
    "HeatTransfer.Examples.Motor": lambda at: _library_plant(
        at, "Motor", "plant.winding.T > 433.15", "3 d", 3e-2, {"lognormal": {"mu": 1.5, "sigma": 0.8}}
    ),
}

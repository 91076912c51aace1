model Plant "Three rooms in winter, with a boiler that a thermostat switches"
  import H = Modelica.Thermal.HeatTransfer;
  input Boolean f1 "boiler out", f2 "window open";
  H.Components.HeatCapacitor air[3](each C = 2e5, each T(start = 293.15, fixed = true));
  H.Components.HeatCapacitor wall[3](each C = 2e7, each T(start = 290.15, fixed = true));
  H.Components.HeatCapacitor water(C = 4e5, T(start = 310, fixed = true));
  H.Components.ThermalConductor radiator[3](G = {90, 70, 50}), inside[3](each G = 400), outside[3](each G = 50);
  H.Components.Convection window;
  H.Sources.PrescribedTemperature weather;
  H.Sources.PrescribedHeatFlow boiler;
  Modelica.Blocks.Logical.Hysteresis thermostat(uLow = 292.65, uHigh = 293.65, u = air[1].T);
equation
  weather.T = 276.15 + 5*sin(2*Modelica.Constants.pi*time/86400);
  boiler.Q_flow = if thermostat.y or f1 then 0 else 6000;
  window.Gc = if f2 then 200 else 5;
  connect(boiler.port, water.port);
  connect(air[2].port, window.solid);
  connect(window.fluid, weather.port);
  for i in 1:3 loop
    connect(water.port, radiator[i].port_a);
    connect(radiator[i].port_b, air[i].port);
    connect(air[i].port, inside[i].port_a);
    connect(inside[i].port_b, wall[i].port);
    connect(wall[i].port, outside[i].port_a);
    connect(outside[i].port_b, weather.port);
  end for;
end Plant;

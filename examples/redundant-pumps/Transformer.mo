model Transformer "A water-cooled transformer with two pumps in parallel, built from the Standard Library"
  import Flow = Modelica.Thermal.FluidHeatFlow;
  import Heat = Modelica.Thermal.HeatTransfer;

  input Boolean runs[2](each start = true) "Whether each pump runs";
  parameter Real pumpFlow(unit = "m3/s") = 5e-4 "Through a pump that runs";
  parameter Real idleFlow(unit = "m3/s") = 2.5e-5 "Through a stopped pump, by natural circulation";
  parameter Real inletTemperature(unit = "K") = 293.15;
  parameter Flow.Media.Medium water(rho = 1000, cp = 4180, cv = 4180);

  Heat.Sources.FixedHeatFlow losses(Q_flow = 60e3);
  Heat.Components.HeatCapacitor oil(C = 2e7, T(start = 328.15, fixed = true));
  Heat.Components.ThermalConductor wall(G = 3000);
  Flow.Sources.Ambient inlet(
    medium = water, constantAmbientPressure = 2e5, constantAmbientTemperature = inletTemperature);
  Flow.Components.Pipe cooler(
    medium = water, m = 0, T0 = inletTemperature, h_g = 0, useHeatPort = true,
    V_flowLaminar = 1e-4, dpLaminar = 1e3, V_flowNominal = 1e-3, dpNominal = 5e4);
  Flow.Sources.VolumeFlow pump[2](
    each medium = water, each m = 5, each T0 = inletTemperature, each T0fixed = true,
    each useVolumeFlowInput = true, each constantVolumeFlow = pumpFlow);
  Flow.Sources.Ambient outlet(
    medium = water, constantAmbientPressure = 2e5, constantAmbientTemperature = inletTemperature);
equation
  connect(losses.port, oil.port);
  connect(oil.port, wall.port_a);
  connect(wall.port_b, cooler.heatPort);
  connect(inlet.flowPort, cooler.flowPort_a);
  for i in 1:2 loop
    connect(cooler.flowPort_b, pump[i].flowPort_a);
    connect(pump[i].flowPort_b, outlet.flowPort);
    pump[i].volumeFlow = if runs[i] then pumpFlow else idleFlow;
  end for;
end Transformer;

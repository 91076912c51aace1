model Plant "A motor whose losses follow a duty cycle of ten minutes"
  extends Modelica.Thermal.HeatTransfer.Examples.Motor(break connect(convectionConstant.y, convection.Gc));
  input Boolean f1 "fan out", f2 "filter blocked";
equation
  convection.Gc = convectionConstant.y*(if f1 then 0.2 else 1)*(if f2 then 0.7 else 1);
end Plant;

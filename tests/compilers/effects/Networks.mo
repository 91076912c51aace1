model Networks "In each domain, a store of size 1 is filled from a potential of 10 through a resistance of 2"
  import E = Modelica.Electrical.Analog;
  import H = Modelica.Thermal.HeatTransfer;
  import R = Modelica.Mechanics.Rotational;
  import T = Modelica.Mechanics.Translational;
  model Electrical
    E.Sources.ConstantVoltage source(V = 10);
    E.Basic.Resistor r(R = 2);
    E.Basic.Capacitor store(C = 1, v(start = 0, fixed = true));
    E.Basic.Ground ground;
    Real x = store.v;
  equation
    connect(source.p, r.p);
    connect(r.n, store.p);
    connect(store.n, ground.p);
    connect(source.n, ground.p);
  end Electrical;
  model Thermal
    H.Sources.FixedTemperature source(T = 310), ground(T = 300);
    H.Components.ThermalResistor r(R = 2);
    H.Components.HeatCapacitor store(C = 1, T(start = 300, fixed = true));
    Real x = store.T - 300;
  equation
    connect(source.port, r.port_a);
    connect(r.port_b, store.port);
  end Thermal;
  model Rotational
    R.Sources.ConstantSpeed source(w_fixed = 10, phi(start = 0, fixed = true));
    R.Components.Damper r(d = 0.5);
    R.Components.Inertia store(J = 1, phi(start = 0, fixed = true), w(start = 0, fixed = true));
    R.Components.Fixed ground;
    Real x = store.w;
  equation
    connect(source.flange, r.flange_a);
    connect(r.flange_b, store.flange_a);
  end Rotational;
  model Translational
    T.Sources.ConstantSpeed source(v_fixed = 10, s(start = 0, fixed = true));
    T.Components.Damper r(d = 0.5);
    T.Components.Mass store(m = 1, s(start = 0, fixed = true), v(start = 0, fixed = true));
    T.Components.Fixed ground;
    Real x = store.v;
  equation
    connect(source.flange, r.flange_a);
    connect(r.flange_b, store.flange_a);
  end Translational;
  model Own "With a connector of the user's, and a store within a shell"
    connector Opening
      Real head;
      flow Real water;
    end Opening;
    model Basin
      parameter Real head;
      Opening port;
    equation
      port.head = head;
    end Basin;
    model Channel
      Opening a, b;
    equation
      a.water + b.water = 0;
      a.head - b.head = 2*a.water;
    end Channel;
    model Pond
      Opening port(head(start = 0, fixed = true));
    equation
      der(port.head) = port.water;
    end Pond;
    model Shell
      Opening port;
      Pond pond;
    equation
      connect(port, pond.port);
    end Shell;
    Basin source(head = 10), ground(head = 0);
    Channel r;
    Shell store;
    Real x = store.pond.port.head;
  equation
    connect(source.port, r.a);
    connect(r.b, store.port);
  end Own;
  model Shaft "A torque of 1 drives two inertias of 1 that are rigidly joined"
    R.Sources.ConstantTorque motor(tau_constant = 1);
    R.Components.Inertia near(J = 1, phi(start = 0, fixed = true), w(start = 0, fixed = true)), far(J = 1);
    Real x = far.w;
  equation
    connect(motor.flange, near.flange_a);
    connect(near.flange_b, far.flange_a);
  end Shaft;
  model Wall "A heater of 1 W warms two capacities of 1 that touch"
    H.Sources.FixedHeatFlow heater(Q_flow = 1);
    H.Components.HeatCapacitor near(C = 1, T(start = 300, fixed = true)), far(C = 1);
    Real x = far.T - 300;
  equation
    connect(heater.port, near.port);
    connect(near.port, far.port);
  end Wall;
  model Coils "10 V drive a current through 2 ohms and two coils of 2 H"
    E.Sources.ConstantVoltage source(V = 10);
    E.Basic.Resistor r(R = 2);
    E.Basic.Inductor near(L = 2, i(start = 0, fixed = true)), far(L = 2);
    E.Basic.Ground ground;
    Real x = 2*near.i;
  equation
    connect(source.p, r.p);
    connect(r.n, near.p);
    connect(near.n, far.p);
    connect(far.n, ground.p);
    connect(source.n, ground.p);
  end Coils;
  model Springs "Two springs of 1 N/m in series are stretched at 1 m/s, with no mass between them"
    T.Sources.ConstantSpeed source(v_fixed = 1, s(start = 0, fixed = true));
    T.Components.Spring near(c = 1), far(c = 1);
    T.Components.Fixed ground;
    Real x = far.flange_a.s;
  equation
    connect(source.flange, near.flange_a);
    connect(near.flange_b, far.flange_a);
    connect(far.flange_b, ground.flange);
  end Springs;
  model Line "Water passes two pipes of 1e5 Pa s/kg, the first of which heats it by 1000 J/kg"
    package Water = Modelica.Media.Water.ConstantPropertyLiquidWater;
    model Pipe
      extends Modelica.Fluid.Interfaces.PartialTwoPort(redeclare package Medium = Water);
      parameter Real heat = 0;
      Real passed(start = 0, fixed = true), carried(start = 0, fixed = true);
    equation
      port_a.m_flow + port_b.m_flow = 0;
      port_a.p - port_b.p = 1e5*port_a.m_flow;
      port_b.h_outflow = inStream(port_a.h_outflow) + heat;
      port_a.h_outflow = inStream(port_b.h_outflow);
      der(passed) = port_a.m_flow;
      der(carried) = port_a.m_flow*(inStream(port_a.h_outflow) - 1e5);
    end Pipe;
    Modelica.Fluid.Sources.Boundary_ph source(redeclare package Medium = Water, p = 3e5, h = 1e5, nPorts = 1);
    Modelica.Fluid.Sources.Boundary_ph sink(redeclare package Medium = Water, p = 1e5, h = 1e5, nPorts = 1);
    Pipe near(heat = 1000), far;
  equation
    connect(source.ports[1], near.port_a);
    connect(near.port_b, far.port_a);
    connect(far.port_b, sink.ports[1]);
  end Line;
  inner Modelica.Fluid.System system;
  Electrical electrical[5];
  Thermal thermal[4];
  Rotational rotational[5];
  Translational translational[5];
  Own own[4];
  Shaft shaft[4];
  Wall wall[3];
  Coils coils[2];
  Springs springs[2];
  Line line[5];
end Networks;

model Signals "Loops that integrate 6 t, with signals of every type beside them"
  type Gear = enumeration(low, middle, high);
  connector In = input Real;
  connector Out = output Real;
  record Data
    Real k = 2;
    Real other = 1;
  end Data;
  function tripled
    input Data data;
    output Real y;
  algorithm
    y := 3*data.k*data.other;
  end tripled;
  block Source
    Out y = time;
    output Boolean late = time > 3;
    output Integer count = integer(time + 0.5);
    output Gear gear = if time > 3 then Gear.high else Gear.low;
  end Source;
  block Gain
    parameter Real k[2] = {1, 1};
    final parameter Real product = k[1]*second;
    parameter Real second(fixed = false);
    In u;
    Out y;
  initial algorithm
    second := k[2];
  equation
    y = product*u;
  end Gain;
  block Integrator
    In u;
    Out y(start = 0, fixed = true);
  equation
    der(y) = u;
  end Integrator;
  block Shell "Passes its input on to a block within it"
    In u;
    Integrator core;
  equation
    connect(u, core.u);
  end Shell;
  model Loop
    parameter Data data;
    Source s;
    Gain g(k = {tripled(data), 1});
    Integrator i, witness, set, bound(u = g.y), decay;
    Shell shell;
    Real doubled = 2*g.y;
    Real plain(start = 0, fixed = true), kinds(start = 0, fixed = true);
  equation
    connect(s.y, g.u);
    connect(i.u, g.y);
    connect(g.y, witness.u);
    connect(g.y, shell.u);
    set.u = 6*time;
    decay.u = 1 - decay.y;
    der(plain) = doubled;
    der(kinds) = (if s.late then 100 else 0) + s.count + 1000*Integer(s.gear);
  end Loop;
  parameter Integer n = 19;
  parameter Real unused = 1;
  parameter Real period = 1;
  input Real feed;
  Loop loops[n];
  Real fed(start = 0, fixed = true);
  discrete Real ticks(start = 0, fixed = true);
equation
  der(fed) = feed;
  when sample(0.5, period) then
    ticks = pre(ticks) + 1;
  end when;
end Signals;

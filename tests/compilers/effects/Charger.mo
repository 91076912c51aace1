model Charger "A capacitor of 1 F charges from 10 V through 2 ohms, and a block integrates its own input"
  connector Pin
    Real v;
    flow Real i;
  end Pin;
  model Resistor
    parameter Real R = 2;
    final parameter Real G = 1/R;
    Pin p, n;
  equation
    p.i + n.i = 0;
    G*(p.v - n.v) = p.i;
  end Resistor;
  model Capacitor
    Pin p, n;
    Real v(start = 0, fixed = true);
  equation
    p.i + n.i = 0;
    v = p.v - n.v;
    der(v) = p.i;
  end Capacitor;
  model Supply
    Pin p, n;
  equation
    p.v = 10;
    n.v = 0;
  end Supply;
  block Meter
    input Real u;
    output Real y(start = 0, fixed = true);
    output Boolean full = y > 1000;
  equation
    der(y) = u;
  end Meter;
  Supply supply;
  Resistor r;
  Capacitor c;
  Meter meter(u = time);
  input Real inflow = 1;
  input Boolean open = true;
  output Real level(start = 0, fixed = true);
equation
  connect(supply.p, r.p);
  connect(r.n, c.p);
  connect(c.n, supply.n);
  der(level) = if open then inflow else 0;
end Charger;

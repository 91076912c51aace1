connector Pin Real v; flow Real i; end Pin;
partial model OnePort Pin p, n; Real v, i; equation v = p.v - n.v; 0 = p.i + n.i; i = p.i; end OnePort;
model Resistor extends OnePort; parameter Real R = 1; equation v = R*i; end Resistor;
model Breaker extends OnePort; parameter Real closed = 1, open = 1; input Boolean failed;
equation v = (if failed then open else closed)*i; end Breaker;
model Capacitor extends OnePort; parameter Real C = 1; equation C*der(v) = i; end Capacitor;
model Source extends OnePort; parameter Real V = 10; equation v = V; end Source;
model Ground Pin p; equation p.v = 0; end Ground;

model Backup "A supply keeps a capacitor charged beside its load; time is in seconds"
  input Boolean failed(start = false);
  parameter Real capacity = 3600;
  Source supply;
  Ground ground;
  Breaker breaker(closed = 1, open = 99, failed = failed);
  Resistor load(R = 1);
  Capacitor store(C = capacity, v(start = 5, fixed = true));
equation
  connect(supply.p, breaker.p);
  connect(breaker.n, load.p);
  connect(breaker.n, store.p);
  connect(load.n, ground.p);
  connect(store.n, ground.p);
  connect(supply.n, ground.p);
end Backup;

model Bench "Unrelated little systems"
  input Boolean pressed(start = false);
  input Integer gear(start = 0);
  input Real push(start = 0);
  input Boolean chatters(start = false);
  input Boolean drains(start = false);
  parameter Real limit = 1e9;
  parameter Real twice = 2*limit;
  output Real x(start = 0, fixed = true) "Integrates push";
  output Real ramp(start = 0, fixed = true);
  output Real level(start = 1, fixed = true);
  output Real outflow = if pressed then 0 else 1;
  output Integer presses(start = 0, fixed = true);
  output Integer shifts(start = 0, fixed = true);
  output Integer ticks(start = 0, fixed = true);
  Real slider(start = 1, fixed = true);
  Boolean above = slider > 0;
equation
  der(x) = push;
  der(ramp) = 1;
  der(level) = if drains then -sqrt(level) else 0;
  der(slider) = if not chatters then 0 elseif above then -1 else 1;
  when pressed then presses = pre(presses) + 1; end when;
  when gear == 2 then shifts = pre(shifts) + 1; end when;
  when sample(0.25, 0.5) then ticks = pre(ticks) + 1; end when;
  assert(ramp < limit, "the ramp is too long");
end Bench;

model Ramp
  output Real x(start = 0, fixed = true);
equation
  der(x) = 1;
end Ramp;

model Throw "It peaks at 1 when the time is 1"
  output Real x(start = 0, fixed = true);
  output Boolean high = x > 0.9995;
equation
  der(x) = 2 - 2*time;
end Throw;

model Echo
  input Real u(start = 0);
  output Real y = u;
end Echo;

model Creep
  Real slow(start = 1, fixed = true);
  Real fast(start = 0, fixed = true);
equation
  der(slow) = 1e-8;
  der(fast) = slow - fast;
end Creep;

model Weather "Outputs that move with time alone, beside a state that hardly moves"
  parameter Real period = 24;
  parameter Real threshold = 0.8;
  Real slow(start = 1, fixed = true);
  output Real daily = sin(6.283185307179586 * time / period);
  output Real season = max(0, daily - threshold);
equation
  der(slow) = -1e-9 * slow;
end Weather;

model Spring
  Real x(start = 1, fixed = true);
  Real v(start = 0, fixed = true);
equation
  der(x) = v;
  der(v) = -x;
end Spring;

model Lorenz
  Real x(start = 1, fixed = true);
  Real y(start = 1, fixed = true);
  Real z(start = 1, fixed = true);
equation
  der(x) = 10 * (y - x);
  der(y) = x * (28 - z) - y;
  der(z) = x * y - 8 * z / 3;
end Lorenz;

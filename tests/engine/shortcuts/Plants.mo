package Plants "Plants that return to their fault-free course, and plants that only seem to"
  model Room "Settles on a daily cycle"
    input Boolean off(start = false);
    output Real T(start = 20, fixed = true);
    output Real loss "A variable that is not a state";
    output Real sun "No state follows it";
    output Boolean isDay;
  equation
    loss = 0.5*(T - 10 - 5*sin(time/3.82));
    der(T) = (if off then 0 else 6) - loss;
    sun = cos(7*time);
    isDay = sin(time/3.82) > 0;
  end Room;

  model Counter "The third outage weakens the heater for good"
    input Boolean off(start = false);
    output Real T(start = 20, fixed = true);
  protected
    discrete Real outages(start = 0, fixed = true);
  equation
    when off then
      outages = pre(outages) + 1;
    end when;
    der(T) = (if off then 0 elseif outages > 2.5 then 3 else 6) - 0.5*(T - 10 - 5*sin(time/3.82));
  end Counter;

  model Cycle "A limit cycle, whose phase an outage shifts"
    input Boolean off(start = false);
    output Real T(start = 20, fixed = true);
    Boolean heats(start = true, fixed = true);
  equation
    when T > 22 then
      heats = false;
    elsewhen T < 19 then
      heats = true;
    end when;
    der(T) = (if heats and not off then 2 else 0) - 0.1*(T - 10);
  end Cycle;

  model Switch "Two stable states. A long outage takes it to the lower one."
    input Boolean off(start = false);
    Real x(start = 1, fixed = true);
    output Real T;
  equation
    der(x) = x - x^3 + 0.05*sin(time/3.82) - (if off then 0.5 else 0);
    T = 18 + 4*x;
  end Switch;

  model Leak "Each outage loses far less than the solver's tolerance"
    input Boolean off(start = false);
    Real lost(start = 0, fixed = true);
    Real x(start = 0, fixed = true);
    output Real T;
  equation
    der(lost) = if off then 1e-11 else 0;
    der(x) = sin(time/3.82) - x;
    T = 20 + x - (if time > 900 then 5e10*lost else 0);
  end Leak;

  model Inventory "Each outage loses less than the tolerance of a large state"
    parameter Real drift = 0;
    input Boolean off(start = false);
    Real mass(start = 1000, fixed = true);
    output Real T(start = 20, fixed = true);
  equation
    der(mass) = -drift*mass - (if off then 5e-4 else 0);
    der(T) = 6 - 0.5*(T - 10 - 5*sin(time/3.82));
  end Inventory;

  model Pipe "An outage arrives 60 s later"
    input Boolean off(start = false);
    output Real T(start = 20, fixed = true);
  equation
    der(T) = delay(if off then 0.0 else 6.0, 60) - 0.5*(T - 10 - 5*sin(time/3.82));
  end Pipe;
end Plants;

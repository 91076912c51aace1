package Units "The models of the random studies. Their parameters decide what each one does"
  model Core "A lag with a thermostat, kicks, counters and a sampler"
    parameter Real origin = 0 "The time at the start";
    parameter Real pace = 1 "Units of the study's time in one of the model's";
    parameter Real x0 = 0;
    parameter Real startGain = 0;
    parameter Real decay = 1;
    parameter Real wave = 0;
    parameter Real through = 0;
    parameter Real heating = 0;
    parameter Real level = 1;
    parameter Real bar = 1;
    parameter Real kick = 0;
    parameter Real heldGain = 0;
    parameter Real firstSample = 1e9;
    parameter Real samplePeriod = 1e9;
    input Real u(start = 0.77);
    input Boolean b(start = false);
    input Integer k(start = 7);
    output Real x;
    output Real y = x + through*u;
    output Boolean high(start = false, fixed = true);
    output Integer count(start = 0, fixed = true) "Rising edges of b";
    output Real held(start = 0, fixed = true);
    Real z "Sums what the inputs were";
    Real extra "What a subclass adds to the slope of x";
    Real clock = (time - origin)*pace;
    discrete Real edgeTimes(start = 0, fixed = true);
    discrete Real crossingTimes(start = 0, fixed = true);
    discrete Real changeTimes(start = 0, fixed = true);
    discrete Real lastChange(start = -1, fixed = true);
    discrete Real sampled(start = 0, fixed = true);
  initial equation
    x = x0 + startGain*u;
    z = u + k + (if b then 1 else 0);
  equation
    der(x) = pace*(u - decay*x + wave*sin(2*clock) - (if high then heating else 0) + heldGain*held + extra);
    der(z) = pace*(k + (if b then 0.5 else 0) + (if u > bar then 0.25 else 0));
    when x > level + 0.1 then
      high = true;
    elsewhen x < level - 0.1 then
      high = false;
    end when;
    when b then
      count = pre(count) + 1;
      edgeTimes = pre(edgeTimes) + 1 + clock;
      reinit(x, pre(x) + kick);
    end when;
    when u > bar then
      crossingTimes = pre(crossingTimes) + 1 + clock;
    end when;
    // Once an instant: whether a chain of events at one instant is one edge or two depends on its rounds.
    when change(k) then
      changeTimes = pre(changeTimes) + (if clock > pre(lastChange) + 1e-7 then 1 + clock else 0);
      lastChange = clock;
    end when;
    when sample(firstSample, samplePeriod) then
      held = u;
      sampled = pre(sampled) + k + (if b then 1.5 else 1);
    end when;
  end Core;

  model Plain
    extends Core;
  equation
    extra = 0;
  end Plain;

  model Embedded "The embedded compiler needs the times of the samples to be fixed"
    extends Plain(firstSample = 0.5, samplePeriod = 0.75);
  end Embedded;

  model Delays
    extends Core;
    parameter Real lateBy = 1;
    parameter Real echoBy = 1;
    parameter Real lateGain = 0;
    output Real late = delay(x, lateBy);
    output Real echo = delay(u, echoBy);
  end Delays;

  model Delaying
    extends Delays;
  equation
    extra = lateGain*late;
  end Delaying;

  model Ticking
    extends Delays;
    parameter Real tickPeriod = 1;
    parameter Real tickGain = 0;
    Real filtered(start = 0);
    output Real ticked = hold(filtered);
  equation
    when Clock(tickPeriod) then
      filtered = 0.5*previous(filtered) + sample(u);
    end when;
    extra = lateGain*late + tickGain*ticked;
  end Ticking;
end Units;

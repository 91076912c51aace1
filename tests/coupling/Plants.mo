package Plants "Small plants with closed forms. One export of each serves many tests"
  model Tank "Fills or drains while the valve is stuck, until it leaves its valid range"
    parameter Real rate = 5;
    parameter Real level0 = 5;
    parameter Real highest = 1e9;
    parameter Real mostPressure = 1e99;
    parameter Real mostLoad = 1e99;
    input Boolean stuck(start = false);
    input Real load(start = 0);
    output Real level(start = level0, fixed = true);
    output Real pressure = 2*level^2;
    output Real stress = 3*load;
  equation
    der(level) = if stuck then rate else 0;
    assert(level <= highest, "the tank overflows");
    assert(pressure <= mostPressure, "the tank bursts");
    assert(stress <= mostLoad, "the tank buckles");
  end Tank;

  model Drain "The root of its level falls at 1/2, less what the pump takes"
    parameter Real pumped = 0;
    input Boolean stuck(start = false);
    output Real level(start = 4, fixed = true);
  equation
    der(level) = if stuck then -sqrt(level) - pumped else 0;
  end Drain;

  model Filter "It clogs steadily, and is cleaned when the input comes true. It counts its samples."
    input Boolean cleaned(start = false);
    output Real dirt(start = 0, fixed = true);
    discrete output Real samples(start = 0, fixed = true);
  equation
    der(dirt) = 1;
    when cleaned then
      reinit(dirt, 0);
    end when;
    when sample(0.1, 0.1) then
      samples = pre(samples) + 1;
    end when;
  end Filter;

  model Defaults "Its inputs have values of their own"
    parameter Real k = 2;
    input Real u = 1;
    input Real v = 3*k;
    input Boolean b = true;
    input Real w(start = 4);
    output Real x(start = 0, fixed = true);
  equation
    der(x) = u + 10*v + (if b then 1000 else 0) + 10000*w;
  end Defaults;

  model Fan
    type Speed = enumeration(low, mid, high);
    parameter Speed idle = Speed.mid;
    input Speed speed(start = Speed.mid);
    input Boolean runs(start = true);
    Speed used = if runs then speed else idle;
    output Real air(start = 0, fixed = true);
    Real wear(start = 1, fixed = true);
    Real guessed(start = 1);
  equation
    der(air) = if used == Speed.low then 1 elseif used == Speed.mid then 10 else 100;
    der(wear) = 1;
    guessed^3 + guessed = 10*wear;
  end Fan;

  model Calendar "Reads its own time in several ways"
    output Real now = time;
    output Real area(start = 0, fixed = true);
    output Real late(start = 0, fixed = true);
    output Integer samples(start = 0, fixed = true);
    discrete Real began;
  initial equation
    began = time;
  equation
    der(area) = time;
    der(late) = if time > 101.25 then 1 else 0;
    when sample(0.5, 2) then
      samples = pre(samples) + 1;
      began = pre(began);
    end when;
    annotation(experiment(StartTime = 100, StopTime = 104));
  end Calendar;
end Plants;

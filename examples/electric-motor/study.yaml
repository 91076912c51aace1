format: 1
name: Electric motor, outdoors
mission: 1 y
histories: 5000
tolerance: 1e-4           # of the hazards' integrals: far finer than the confidence interval

parameters:               # the climate, in degrees Celsius
  mean_temperature: 18
  yearly_swing: 8
  daily_swing: 4

variables:
  ambient: >
    mean_temperature
    - yearly_swing * cos(2 * pi * (t - 600) / 1 y)
    - daily_swing * cos(2 * pi * (t - 3) / 1 d)

models:
  motor:
    file: Motor.mo
    time_unit: h
    tolerance: 1e-4
    inputs:
      ambient: ambient

components:
  front_bearing: &bearing
    failure: {rate: age**2 / motor.bearingLife**3}
    repair: {rate: 1/8}
    crew: fitters
  rear_bearing: *bearing
  winding:
    failure: {rate: 1 / motor.windingLife}
    repair: {rate: 1/8}
    crew: fitters
  other_causes:
    failure: {rate: 1e-6}
    repair: {rate: 1/16}
    crew: fitters

crews:
  fitters: {size: 1, shift: {from: 9, to: 18}}

gates:
  stopped: {or: [front_bearing, rear_bearing, winding, other_causes]}

measures:
  breakdowns:
    final: front_bearing.failures + rear_bearing.failures + winding.failures + other_causes.failures

top: stopped

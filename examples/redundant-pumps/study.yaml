format: 1
name: Redundant pumps
mission: 2000 h
histories: 1000

parameters:
  base_rate: 1e-3  # of a pump in water at 35 °C
  repair_time: 12

models:
  transformer:
    file: Transformer.mo
    compiler: openmodelica
    solver: cvode
    inputs:
      runs: [pump1.up, pump2.up]

variables:
  water: transformer.cooler.T - 273.15
  oil: transformer.oil.T - 273.15
  wear: 2 ** ((water - 35) / 10)

components:
  pump1: {failure: {rate: base_rate * wear}, repair: {rate: 1 / repair_time}}
  pump2: {failure: {rate: base_rate * wear}, repair: {rate: 1 / repair_time}}

gates:
  no_pump: {and: [pump1, pump2]}
  too_hot: {when: oil > 95}

top: too_hot
stop_at: [too_hot]

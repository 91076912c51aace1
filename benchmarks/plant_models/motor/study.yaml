time_unit: s
mission: 2592000
parameters:
  rate: 0.08 / 2592000
models:
  p:
    file: Plant.mo
    time_unit: s
    inputs: {f1: a.down, f2: b.down}
components:
  a: {failure: {rate: rate}, repair: {fixed: 7200}}
  b: {failure: {rate: rate}, repair: {fixed: 7200}}
gates:
  top: {when: "p.winding.T > 430"}
measures:
  end1: {final: "p.core.T"}
top: top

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
  a: {failure: {rate: rate}, repair: {fixed: 86400}}
  b: {failure: {rate: rate}, repair: {fixed: 86400}}
gates:
  top: {when: "p.air[1].T < 288.15"}
measures:
  end1: {final: "p.wall[1].T"}
top: top

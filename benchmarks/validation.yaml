# What `python -m benchmarks.validation` checks. Each entry is one campaign on an example.
#   set      values of parameters, as --set gives them
#   change   keys that replace the study's own, by their path; null removes one
#   expect   a figure's reference: a number if it is exact, [value, standard error] if it was simulated
# The references come from programs that share no code with this one.

Motor, static, 2000 h:
  study: electric-motor/static.yaml
  histories: 1000000
  mission: 2000
  expect:
    stopped.unreliability: 0.02673414

Motor, static, 4380 h:
  study: electric-motor/static.yaml
  histories: 1000000
  mission: 4380
  expect:
    stopped.unreliability: 0.05761805

Motor, static, 7000 h:
  study: electric-motor/static.yaml
  histories: 1000000
  mission: 7000
  expect:
    stopped.unreliability: 0.09048428

Motor, static, 8760 h:
  study: electric-motor/static.yaml
  histories: 1000000
  mission: 8760
  expect:
    stopped.unreliability: 0.1119163

Motor, static, steady state:
  study: electric-motor/static.yaml
  histories: 5000
  mission: 1000 y
  expect:
    stopped.mean_unavailability: 0.000349093

Motor, outdoors:
  study: electric-motor/study.yaml
  histories: 15000
  change:
    measures.first_stop: {first: stopped}
    measures.failed_by_2000: {final: first_stop <= 2000}
    measures.failed_by_4380: {final: first_stop <= 4380}
    measures.failed_by_7000: {final: first_stop <= 7000}
  expect:
    failed_by_2000: 0.005077613
    failed_by_4380: 0.01043372
    failed_by_7000: 0.01702852
    stopped.unreliability: 0.07334639
    stopped.mean_unavailability: [0.0002021411, 1.1e-07]
    stopped.unavailability: [0.00156374, 4e-06]
    breakdowns: [0.07525337, 2.7e-05]

Motor at 5 °C:
  study: electric-motor/study.yaml
  histories: 50000
  set: {mean_temperature: 5, yearly_swing: 0, daily_swing: 0}
  change: &lives
    measures.bearing_life: {final: motor.bearingLife}
    measures.winding_life: {final: motor.windingLife}
  expect:
    stopped.unreliability: 0.7698315
    bearing_life: 6748.384
    winding_life: 4450587

Motor at 20 °C:
  study: electric-motor/study.yaml
  histories: 50000
  set: {mean_temperature: 20, yearly_swing: 0, daily_swing: 0}
  change: *lives
  expect:
    stopped.unreliability: 0.02152818
    bearing_life: 38827.56
    winding_life: 1638206

Motor at 40 °C:
  study: electric-motor/study.yaml
  histories: 50000
  set: {mean_temperature: 40, yearly_swing: 0, daily_swing: 0}
  change: *lives
  expect:
    stopped.unreliability: 0.0267286
    bearing_life: 80224.85
    winding_life: 501593

Motor, busy crew, 705 h:
  study: electric-motor/busy-crew.yaml
  histories: 100000
  mission: 705
  expect:
    stopped.unavailability: 0.3571003

Motor, busy crew, 714 h:
  study: electric-motor/busy-crew.yaml
  histories: 100000
  mission: 714
  expect:
    stopped.unavailability: 0.2122162

Motor, busy crew, 720 h:
  study: electric-motor/busy-crew.yaml
  histories: 100000
  mission: 720
  expect:
    stopped.unavailability: 0.2737243
    stopped.mean_unavailability: 0.2712995

AND, no overhaul, 2000 h:
  study: and-benchmark/study.yaml
  histories: 500000
  mission: 2000
  set: {age_kept: 1}
  expect:
    both.unreliability: 0.056216

AND, no overhaul, 4000 h:
  study: and-benchmark/study.yaml
  histories: 500000
  mission: 4000
  set: {age_kept: 1}
  expect:
    both.unreliability: 0.17929

AND, no overhaul, 6000 h:
  study: and-benchmark/study.yaml
  histories: 500000
  mission: 6000
  set: {age_kept: 1}
  expect:
    both.unreliability: 0.3173

AND, no overhaul, 8760 h:
  study: and-benchmark/study.yaml
  histories: 500000
  mission: 8760
  set: {age_kept: 1}
  expect:
    both.unreliability: 0.49163

AND, age halved, 2000 h:
  study: and-benchmark/study.yaml
  histories: 500000
  mission: 2000
  set: {age_kept: 0.5}
  expect:
    both.unreliability: 0.056216

AND, age halved, 4000 h:
  study: and-benchmark/study.yaml
  histories: 500000
  mission: 4000
  set: {age_kept: 0.5}
  expect:
    both.unreliability: 0.17047

AND, age halved, 6000 h:
  study: and-benchmark/study.yaml
  histories: 500000
  mission: 6000
  set: {age_kept: 0.5}
  expect:
    both.unreliability: 0.29385

AND, age halved, 8760 h:
  study: and-benchmark/study.yaml
  histories: 500000
  mission: 8760
  set: {age_kept: 0.5}
  expect:
    both.unreliability: 0.44518

AND, as good as new, 2000 h:
  study: and-benchmark/study.yaml
  histories: 500000
  mission: 2000
  set: {age_kept: 0}
  expect:
    both.unreliability: 0.056216

AND, as good as new, 4000 h:
  study: and-benchmark/study.yaml
  histories: 500000
  mission: 4000
  set: {age_kept: 0}
  expect:
    both.unreliability: 0.15464

AND, as good as new, 6000 h:
  study: and-benchmark/study.yaml
  histories: 500000
  mission: 6000
  set: {age_kept: 0}
  expect:
    both.unreliability: 0.25807

AND, as good as new, 8760 h:
  study: and-benchmark/study.yaml
  histories: 500000
  mission: 8760
  set: {age_kept: 0}
  expect:
    both.unreliability: 0.38228

Turbine, no overhaul:
  study: steam-turbine/study.yaml
  histories: 1000000
  set: {age_kept: 1}
  expect:
    turbine.unreliability: [0.008447833, 1.7e-05]

Turbine, age halved:
  study: steam-turbine/study.yaml
  histories: 1000000
  set: {age_kept: 0.5}
  expect:
    turbine.unreliability: [0.006820333, 1.5e-05]

Turbine, as good as new:
  study: steam-turbine/study.yaml
  histories: 1000000
  set: {age_kept: 0}
  expect:
    turbine.unreliability: [0.005515067, 1.4e-05]

Turbine, no ageing:
  study: steam-turbine/study.yaml
  histories: 1000000
  set: {wear: 1}
  expect:
    turbine.unreliability: 0.007956961

Turbine with OR gates, no overhaul:
  study: steam-turbine/study.yaml
  histories: 200000
  set: {age_kept: 1}
  change: &or_gates
    gates.diaphragms: {or: [hot_steam, wet_steam, debris]}
    gates.blade: {or: [vibration_unseen, crack, heat_unseen]}
  expect:
    turbine.unreliability: [0.2809363, 0.00014]

Turbine with OR gates, age halved:
  study: steam-turbine/study.yaml
  histories: 200000
  set: {age_kept: 0.5}
  change: *or_gates
  expect:
    turbine.unreliability: [0.2581292, 0.00014]

Turbine with OR gates, as good as new:
  study: steam-turbine/study.yaml
  histories: 200000
  set: {age_kept: 0}
  change: *or_gates
  expect:
    turbine.unreliability: [0.2371187, 0.00013]

Turbine with OR gates, no ageing:
  study: steam-turbine/study.yaml
  histories: 200000
  set: {wear: 1}
  change: *or_gates
  expect:
    turbine.unreliability: 0.2719533

Column, 0.1 m³:
  study: distillation-column/study.yaml
  histories: 1500
  set: {capacity: 0.1}
  expect:
    stopped.mean_unavailability: [0.1827432, 0.0001]
    unsafe: [1, 0]
    processed: [3578526, 440]
    lost: [801470.4, 440]
    dumped: [2613.994, 3]
    profit: [-24177.41, 8.9]
    tank_full.failures: [353.0427, 0.045]

Column, 0.3 m³:
  study: distillation-column/study.yaml
  histories: 1500
  set: {capacity: 0.3}
  expect:
    stopped.mean_unavailability: [0.1079546, 0.00011]
    unsafe: [0.40839, 0.0016]
    processed: [3906765, 480]
    lost: [473220.4, 480]
    dumped: [2126.726, 2.5]
    profit: [10208.71, 90]
    tank_full.failures: [127.4985, 0.018]

Column, 0.6 m³:
  study: distillation-column/study.yaml
  histories: 1500
  set: {capacity: 0.6}
  expect:
    stopped.mean_unavailability: [0.086893, 0.00011]
    unsafe: [0.22769, 0.0013]
    processed: [3999211, 500]
    lost: [380790.5, 500]
    dumped: [1986.515, 2.4]
    profit: [19205.33, 75]
    tank_full.failures: [64.09516, 0.0098]

Column, 0.9 m³:
  study: distillation-column/study.yaml
  histories: 1500
  set: {capacity: 0.9}
  expect:
    stopped.mean_unavailability: [0.0793803, 0.00011]
    unsafe: [0.17957, 0.0012]
    processed: [4032194, 500]
    lost: [347812.7, 500]
    dumped: [1935.363, 2.3]
    profit: [20742.08, 70]
    tank_full.failures: [42.27354, 0.0072]

Column, 1.2 m³:
  study: distillation-column/study.yaml
  histories: 1500
  set: {capacity: 1.2}
  expect:
    stopped.mean_unavailability: [0.0760319, 0.00012]
    unsafe: [0.16263, 0.0012]
    processed: [4046902, 510]
    lost: [333115.8, 510]
    dumped: [1916.434, 2.3]
    profit: [20548.77, 70]
    tank_full.failures: [31.20674, 0.006]

Column, 1.5 m³:
  study: distillation-column/study.yaml
  histories: 1500
  set: {capacity: 1.5}
  expect:
    stopped.mean_unavailability: [0.0736516, 0.00012]
    unsafe: [0.15115, 0.0011]
    processed: [4057334, 510]
    lost: [322667.7, 510]
    dumped: [1903.517, 2.3]
    profit: [20125.66, 65]
    tank_full.failures: [24.53407, 0.0052]

Column, 0.9 m³, steady feed:
  study: distillation-column/study.yaml
  histories: 10000
  change:
    signals: null
    variables.feed: 500
    variables.solid_fraction: 1e-5
  expect:
    stopped.mean_unavailability: [0.0796803, 0.00011]
    unsafe: [0.18223, 0.0012]
    processed: [4031000, 500]
    lost: [348999.6, 500]
    dumped: [1937.525, 2.3]
    tank_full.failures: [42.2929, 0.0072]

Column, 0.1 m³, solids as printed:
  study: distillation-column/study.yaml
  histories: 100
  set: {capacity: 0.1, most_solids: 0.02}
  expect:
    stopped.mean_unavailability: [0.9851466, 1.2e-05]

Column, 1.5 m³, solids as printed:
  study: distillation-column/study.yaml
  histories: 100
  set: {capacity: 1.5, most_solids: 0.02}
  expect:
    stopped.mean_unavailability: [0.8816782, 7.3e-05]

PV with battery, no faults:
  study: pv-plant/study.yaml
  histories: 2
  change:
    components.*.failure: null
  expect:
    produced: 95062.74
    exported: 25755.53
    imported: 12849.17
    npv: 2609.354
    unserved: 0

PV without battery, no faults:
  study: pv-plant/study.yaml
  histories: 2
  set: {with_battery: 0}
  change:
    components.*.failure: null
  expect:
    exported: 72256.2
    imported: 54816.03
    npv: 1692.996

PV with battery:
  study: pv-plant/study.yaml
  histories: 100
  expect:
    produced: [93923.08, 4.7]
    exported: [25851.48, 2.6]
    imported: [13905.46, 3.5]
    npv: [2448.353, 0.55]
    unserved: [84.86939, 0.25]
    blackout.mean_unavailability: 0.00108731
    plant.mean_unavailability: [0.0108849, 4.4e-05]
    inverter.failures: [3.5709, 0.0096]
    battery.failures: [3.54485, 0.0095]

PV without battery:
  study: pv-plant/study.yaml
  histories: 100
  set: {with_battery: 0}
  expect:
    exported: [71383.08, 3.5]
    imported: [54997.69, 1.3]
    npv: [1603.025, 0.39]

# Eymard and Mercier (2008), as RAICHU's documentation quotes them. Their ± is taken as one standard error.
Gas, case 1:
  study: gas-production/study.yaml
  histories: 50000
  expect:
    full_supply: [0.9989852, 3.0e-06]
    delivered: [0.9995232, 1.0e-06]
    dry_per_year: [0.0764, 0.0001]

Gas, case 2:
  study: gas-production/study.yaml
  histories: 10000
  set: {rate_factor: 10}
  expect:
    full_supply: [0.9898986, 4.0e-05]
    delivered: [0.9952215, 1.0e-05]
    dry_per_year: [0.7526, 0.0006]

Gas, case 3:
  study: gas-production/study.yaml
  histories: 3000
  set: {rate_factor: 10, stress_alone: 10}
  expect:
    full_supply: [0.9884501, 3.0e-05]
    delivered: [0.9940342, 2.0e-05]
    dry_per_year: [0.8291, 0.0005]

format: 1
name: Gas production
mission: (10 + years_counted) * year
warm_up: 10 * year        # repairs can last for years, so the plant is slow to reach its steady state
histories: 10000

parameters:
  year: 8766 h
  years_counted: 100      # after the warm-up
  demand: 7500            # m³/h
  volume: 220000          # m³
  rate_factor: 1          # 10 in cases 2 and 3
  stress_alone: 1         # 10 in case 3: a unit that runs alone fails so many times as fast

variables:
  supply: 3200 * small_unit.up + 5500 * large_unit.up
  shortfall: max(demand - supply, 0)

components:
  small_unit:
    failure: {rate: rate_factor / 20000 * (stress_alone if large_unit.down else 1)}
    repair: {lognormal: {mu: 0.23, sigma: 2.25}}
  large_unit:
    failure: {rate: rate_factor / 4000 * (stress_alone if small_unit.down else 1)}
    repair: {lognormal: {mu: 0.50, sigma: 1.83}}
  reservoir:              # its age is the gas that has been drawn, and it is down when it is empty
    ageing: shortfall
    failure: {fixed: volume}

maintenance:
  - {components: [reservoir], when: shortfall == 0, restores: true, label: refilled}

gates:
  unit_lost: {or: [small_unit, large_unit]}
  supply_short: {and: [unit_lost, reservoir]}

measures:
  full_supply: {integral: supply_short.up / (years_counted * year), label: Share of time at full supply}
  delivered:
    integral: (1 - supply_short.down * shortfall / demand) / (years_counted * year)
    label: Share of the demand delivered
  dry_per_year: {count: reservoir.down, weight: 1 / years_counted, label: Times a year that the reservoir runs dry}

top: supply_short

# All data is synthetic, and all prices are assumed. street.csv holds a year, which serves for any dates.
format: 1
name: street
description: Ten homes with their own tariffs, PV, heat pumps, cars and one battery, for a month
currency: EUR
time: {start: 2025-04-01 00:00, step_minutes: 60, steps: 720}
value_of_lost_load: 30
discount_rate: 0.04
optimizer: exact
settlement: mid_market
utility:
  buy_price: {time_of_use: {"00:00": 0.21, "06:00": 0.29, "17:00": 0.39, "22:00": 0.29}}
  sell_price: 0.06
  demand_charge_per_kw: 3
  standing_charge_per_day: 0.4
  import_kw: 14
microgrids:
  home01:
    position: [0, 1]
    load_kw: &load {file: street.csv, typical_year: true, column: home1_kw}
    utility_link: {}
    renewables:
      pv: {available_kw: {<<: *load, column: sun_kw, scale: 6}}
  home02:
    position: [1, 1]
    load_kw: {<<: *load, column: home2_kw, scale: 1.2}
    utility_link: {}
    flexible_loads:
      heating: &heat_pump
        demand_kw: {<<: *load, column: heat_kw}
        cop: {<<: *load, column: cop}
        max_kw: 3
        storage_kwh: 12
        loss_per_h: 0.01
  home03:
    position: [2, 1]
    load_kw: {<<: *load, column: home3_kw, scale: 0.7}
    utility_link:
      buy_price: {tiers: [{up_to_kwh: 150, price: 0.28}, {price: 0.36}]}
  home04:
    position: [3, 1]
    load_kw: {<<: *load, column: home4_kw}
    utility_link: {}
    renewables:
      pv: {available_kw: {<<: *load, column: sun_kw, scale: 9}}
    fleets:
      car: &car
        generate: {count: 1, seed: 4, trip_kwh: {mean: 8, sd: 3, min: 1, max: 25}}
        ev_strategy: smart
  home05:
    position: [4, 1]
    load_kw: {<<: *load, column: home5_kw, scale: 1.1}
    utility_link: {}
    renewables:
      pv: {available_kw: {<<: *load, column: sun_kw, scale: 15}}
    batteries:
      battery:
        capacity_kwh: 20
        charge_kw: 10
        discharge_kw: 10
        soc_initial: 0.5
        charge_efficiency: 0.95
        discharge_efficiency: 0.95
        self_discharge_per_h: 0.0001
        capital: {cost_per_kwh: 550, lifetime_years: 12}
  home06:
    position: [4, 0]
    load_kw: {<<: *load, column: home1_kw, scale: 1.4}
    utility_link: {}
    flexible_loads:
      washer: &washer {energy_kwh: 2, max_kw: 1, from: "08:00", until: "20:00"}
  home07:
    position: [3, 0]
    load_kw: {<<: *load, column: home2_kw, scale: 0.8}
    utility_link: {}
    fleets:
      car: {<<: *car, generate: {count: 1, seed: 7, trip_kwh: {mean: 11, sd: 4, min: 1, max: 25}}}
  home08:
    position: [2, 0]
    load_kw: {<<: *load, column: home3_kw, scale: 1.3}
    utility_link: {}
    renewables:
      pv: {available_kw: {<<: *load, column: sun_kw, scale: 5}}
    flexible_loads:
      heating: *heat_pump
  home09:
    position: [1, 0]
    load_kw: {<<: *load, column: home4_kw, scale: 0.9}
    utility_link: {}
    flexible_loads:
      washer: *washer
  home10:
    position: [0, 0]
    load_kw: {<<: *load, column: home5_kw}
    utility_link: {sell_price: 0.08}
    renewables:
      pv: {available_kw: {<<: *load, column: sun_kw, scale: 4}}
lines:
  - &line {between: [home01, home02], capacity_kw: 15, loss: 0.005, fee_per_kwh: 0.01}
  - {<<: *line, between: [home02, home03]}
  - {<<: *line, between: [home03, home04]}
  - {<<: *line, between: [home04, home05]}
  - {<<: *line, between: [home05, home06], name: crossing}
  - {<<: *line, between: [home06, home07]}
  - {<<: *line, between: [home07, home08]}
  - {<<: *line, between: [home08, home09]}
  - {<<: *line, between: [home09, home10]}

# All data is synthetic. valley.csv holds one day of the town's load, which repeats.
format: 1
name: valley
description: Three sellers learn their markups in a spot market, one of them behind a congested line
currency: EUR
time: {start: 2024-01-01 00:00, step_minutes: 240, steps: 1200}
market: spot
utility: {buy_price: 0.3}
microgrids:
  hydro:
    position: [0, 1]
    load_kw: 0
    generators: {turbine: {max_kw: 400, cost_per_kwh: 0.08}}
    bidding: &learner {name: roth_erev, markups: [0, 0.1, 0.2, 0.5, 0.9], of: tariff}
  biogas:
    position: [0, 0]
    load_kw: 0
    generators: {engine: {max_kw: 400, cost_per_kwh: 0.08}}
    bidding: *learner
  junction:
    position: [1, 0.5]
    load_kw: 0
  town:
    position: [2.5, 0.5]
    load_kw: {file: valley.csv}
    utility_link: {export_kw: 0}
    generators: {standby: {max_kw: 40, cost_per_kwh: 0.2}}
  works:
    position: [3.5, 0]
    load_kw: 0
    generators: {engine: {max_kw: 300, cost_per_kwh: 0.12}}
    bidding: *learner
lines:
  - {name: pass, between: [junction, town], capacity_kw: 80}
  - {between: [hydro, junction], capacity_kw: 400}
  - {between: [biogas, junction], capacity_kw: 400}
  - {between: [works, town], capacity_kw: 400}

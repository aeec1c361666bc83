# All data is synthetic. community.csv holds shapes that peak near 1, and a tariff in EUR per kWh.
format: 1
name: community
description: Eight mixed microgrids and 340 vehicles on a spring day, at 15-minute steps
currency: EUR
time: {start: 2024-05-14 00:00, step_minutes: 15, steps: 96, repeats: true}
value_of_lost_load: 5
utility:
  buy_price: {file: community.csv, column: price}
  sell_price: {file: community.csv, column: price, scale: 0.35}
  emissions_kg_per_kwh: {co2: 0.35}
microgrids:
  homes:
    position: [1, 2.2]
    load_kw: {file: community.csv, column: homes, scale: 420}
    utility_link: {import_kw: 350, export_kw: 100}
    generators:
      diesel: {max_kw: 750, min_kw: 75, cost_per_kwh: 0.46, start_cost: 15, emissions_kg_per_kwh: {co2: 0.72}}
    renewables:
      roofs: {available_kw: {file: community.csv, column: sun, scale: 320}}
    fleets:
      cars: {generate: {count: 120, preset: home, seed: 1}}
  village:
    position: [0, 0.8]
    load_kw: {file: community.csv, column: homes, scale: 200}
    generators:
      diesel: {max_kw: 420, min_kw: 40, cost_per_kwh: 0.46, start_cost: 10, initial_h: 8, emissions_kg_per_kwh: {co2: 0.72}}
    renewables:
      roofs: {available_kw: {file: community.csv, column: sun, scale: 120}}
    fleets:
      cars: {generate: {count: 60, preset: home, seed: 2}}
  campus:
    position: [2.7, 2.6]
    load_kw: {file: community.csv, column: campus, scale: 450}
    utility_link: {import_kw: 300, export_kw: 100}
    generators:
      gas engine: {max_kw: 600, min_kw: 120, cost_per_kwh: 0.27, start_cost: 25, min_up_h: 2, min_down_h: 1,
                   initial_h: 4, emissions_kg_per_kwh: {co2: 0.48}}
    renewables:
      roofs: {available_kw: {file: community.csv, column: sun, scale: 250}}
    fleets:
      staff: {generate: {count: 120, preset: workplace, seed: 3}}
  hospital:
    position: [4.3, 2]
    load_kw: {file: community.csv, column: hospital, scale: 300}
    critical: 0.7
    utility_link: {import_kw: 350, export_kw: 0}
    generators:
      standby: {max_kw: 350, cost_per_kwh: 0.5, emissions_kg_per_kwh: {co2: 0.72}}
    batteries:
      battery: &battery {capacity_kwh: 300, charge_kw: 150, discharge_kw: 150, soc_initial: 0.6, soc_min: 0.3,
                         charge_efficiency: 0.95, discharge_efficiency: 0.95, wear_cost_per_kwh: 0.02}
  factory:
    position: [3.9, 0.5]
    load_kw: {file: community.csv, column: factory, scale: 650}
    utility_link: {import_kw: 500, export_kw: 200}
    generators:
      turbine: {max_kw: 700, min_kw: 200, cost_per_kwh: 0.19, no_load_cost_per_h: 6, start_cost: 60, min_up_h: 4,
                min_down_h: 3, ramp_up_kw_per_h: 800, ramp_down_kw_per_h: 800, initial_h: 12,
                emissions_kg_per_kwh: {co2: 0.45}}
  depot:
    position: [2.6, -0.3]
    load_kw: {file: community.csv, column: shops, scale: 80}
    utility_link: {import_kw: 250, export_kw: 50}
    generators:
      standby: {max_kw: 600, cost_per_kwh: 0.5, emissions_kg_per_kwh: {co2: 0.72}}
    fleets:
      vans:
        generate: {count: 40, seed: 4, arrival_h: {mean: 17, sd: 1}, stay_h: {mean: 13, sd: 0.5},
                   soc_arrival: {min: 0.35, max: 0.6}, soc_target: 0.9}
        defaults: {capacity_kwh: 90, charge_kw: 11}
  solar farm:
    position: [2.2, 1.2]
    load_kw: 5
    renewables:
      panels: {available_kw: {file: community.csv, column: sun, scale: 1400}}
    batteries:
      battery: {<<: *battery, capacity_kwh: 1000, charge_kw: 350, discharge_kw: 350, soc_initial: 0.2, soc_min: 0.1}
  wind farm:
    position: [1, -0.4]
    load_kw: 5
    renewables:
      turbines: {available_kw: {file: community.csv, column: wind, scale: 600}}
lines:
  - {between: [solar farm, homes], capacity_kw: 250, loss: 0.02, fee_per_kwh: 0.003}
  - {between: [solar farm, campus], capacity_kw: 400, loss: 0.02, fee_per_kwh: 0.003}
  - {between: [solar farm, factory], capacity_kw: 350, loss: 0.02, fee_per_kwh: 0.003}
  - {between: [campus, hospital], capacity_kw: 200, loss: 0.01, fee_per_kwh: 0.003}
  - {between: [hospital, factory], capacity_kw: 150, loss: 0.02, fee_per_kwh: 0.003}
  - {between: [factory, depot], capacity_kw: 300, loss: 0.01, fee_per_kwh: 0.003}
  - {between: [depot, wind farm], capacity_kw: 250, loss: 0.03, fee_per_kwh: 0.003}
  - {between: [wind farm, village], capacity_kw: 250, loss: 0.03, fee_per_kwh: 0.003}
  - {between: [village, homes], capacity_kw: 150, loss: 0.03, fee_per_kwh: 0.003}

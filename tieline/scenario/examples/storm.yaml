# All data is synthetic. Each list has a value an hour, from noon to noon.
format: 1
name: storm
description: A storm dims the sun, cuts the utility for nine hours and downs a line, all without warning
currency: EUR
time: {start: 2024-10-12 12:00, step_minutes: 60, steps: 24}
value_of_lost_load: 5
value_of_critical_load: 50
utility:
  buy_price: [0.18, 0.17, 0.17, 0.19, 0.24, 0.31, 0.34, 0.33, 0.27, 0.22, 0.18, 0.15,
              0.13, 0.12, 0.12, 0.12, 0.13, 0.15, 0.20, 0.25, 0.26, 0.23, 0.20, 0.19]
  sell_price: 0.06
  emissions_kg_per_kwh: {co2: 0.35}
microgrids:
  hospital:
    position: [2, 2]
    load_kw: [190, 190, 185, 180, 175, 175, 170, 165, 160, 150, 140, 135,
              130, 130, 130, 130, 135, 145, 160, 180, 190, 195, 195, 195]
    critical: 0.7
    utility_link: {import_kw: 400, export_kw: 0}
    generators:
      standby: {max_kw: 150, min_kw: 30, cost_per_kwh: 0.45, start_cost: 10, emissions_kg_per_kwh: {co2: 0.72}}
    batteries:
      battery: &battery {capacity_kwh: 150, charge_kw: 75, discharge_kw: 75, soc_initial: 0.8, soc_min: 0.1,
                         charge_efficiency: 0.95, discharge_efficiency: 0.95, wear_cost_per_kwh: 0.03}
  homes:
    position: [0, 1]
    load_kw: [120, 115, 115, 130, 165, 230, 270, 275, 245, 205, 160, 120,
              95, 85, 80, 80, 85, 105, 150, 185, 165, 135, 125, 120]
    critical: 0.1
    utility_link: {import_kw: 650, export_kw: 100}
    renewables:
      roofs: {available_kw: [170, 160, 135, 95, 50, 10, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 10, 45, 90, 130, 160]}
    fleets:
      cars: {generate: {count: 60, seed: 1, arrival_h: {mean: 17.5, sd: 1.2, min: 14, max: 22},
                        stay_h: {mean: 13.5, sd: 0.7, min: 11, max: 15}}}
  works:
    position: [4, 1]
    load_kw: [260, 270, 270, 260, 230, 170, 120, 100, 90, 80, 70, 70,
              70, 70, 70, 70, 70, 90, 150, 230, 260, 270, 270, 265]
    utility_link: {import_kw: 400, export_kw: 100}
    generators:
      gas engine: {max_kw: 280, min_kw: 90, cost_per_kwh: 0.23, start_cost: 30, min_up_h: 3, min_down_h: 2,
                   emissions_kg_per_kwh: {co2: 0.48}}
  wind farm:
    position: [2, 0]
    load_kw: 2
    renewables:
      turbines: {available_kw: [60, 70, 85, 100, 120, 140, 150, 150, 150, 150, 140, 130,
                                120, 110, 100, 90, 80, 70, 60, 55, 50, 50, 45, 45]}
    batteries:
      battery: {<<: *battery, capacity_kwh: 200, charge_kw: 100, discharge_kw: 100, soc_initial: 0.5}
lines:
  - {between: [homes, hospital], capacity_kw: 200, loss: 0.01}
  - {between: [hospital, works], capacity_kw: 200, loss: 0.01}
  - {between: [works, wind farm], capacity_kw: 120, loss: 0.03}
  - {between: [wind farm, homes], capacity_kw: 120, loss: 0.03}
actual:
  homes/roofs: [165, 120, 60, 25, 10, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 10, 40, 85, 125, 160]
events:
  - {outage: utility, at: 2024-10-12 17:00, until: 2024-10-13 02:00}
  - {outage: [wind farm, homes], at: 2024-10-12 18:00, until: 2024-10-13 08:00}
  - {outage: wind farm/turbines, at: 2024-10-12 19:00, until: 2024-10-12 22:00}  # they stop in the gale
  - {outage: hospital/standby, at: 2024-10-12 20:00, until: 2024-10-12 23:00}

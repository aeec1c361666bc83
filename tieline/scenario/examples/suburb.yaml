# The feeder is that of Baran & Wu (1989). Its ratings and daily shape, and all else, are synthetic.
# Each list has a value an hour, from noon to noon.
format: 1
name: suburb
description: Four microgrids with vehicles on the 33-bus feeder, whose voltage and current limits the market keeps
currency: EUR
time: {start: 2024-05-14 12:00, step_minutes: 60, steps: 24, repeats: true}
optimizer: exact
utility:
  buy_price: [0.15, 0.14, 0.14, 0.16, 0.20, 0.26, 0.31, 0.33, 0.29, 0.23, 0.19, 0.16,
              0.14, 0.13, 0.12, 0.12, 0.13, 0.15, 0.19, 0.23, 0.23, 0.20, 0.18, 0.16]
  sell_price: 0.06
  emissions_kg_per_kwh: {co2: 0.35}
feeder:
  name: case33bw
  voltage_pu: [0.95, 1.05]
  substation_voltage_pu: 1.02
  line_rating_a: 170
  load_scale: [0.40, 0.38, 0.38, 0.41, 0.47, 0.55, 0.60, 0.60, 0.56, 0.50, 0.43, 0.36,
               0.31, 0.28, 0.27, 0.27, 0.28, 0.32, 0.40, 0.46, 0.46, 0.43, 0.41, 0.40]
microgrids:
  hill homes:
    bus: 17
    load_kw: &homes [35, 33, 33, 38, 48, 62, 72, 74, 68, 58, 46, 36, 28, 25, 24, 24, 25, 30, 42, 50, 45, 38, 36, 35]
    renewables:
      roofs: {available_kw: [200, 195, 175, 140, 95, 50, 15, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 10, 40, 85, 130, 165, 190]}
    fleets:
      cars: {generate: {count: 100, seed: 1}}
  lake homes:
    bus: 32
    load_kw: *homes
    fleets:
      cars: {generate: {count: 100, seed: 2}}
  sports centre:
    bus: 29
    load_kw: [30, 30, 30, 35, 45, 60, 70, 70, 70, 60, 40, 15, 10, 10, 10, 10, 10, 10, 15, 20, 25, 30, 30, 30]
    fleets:
      visitors:
        generate: {count: 100, seed: 3, arrival_h: {mean: 18, sd: 1, min: 15, max: 21}, stay_h: 3, energy_kwh: 10}
        defaults: {discharge_kw: 0}
  solar farm:
    bus: 13
    load_kw: 2
    grid_forming: true
    renewables:
      panels: {available_kw: [1900, 1850, 1650, 1300, 900, 480, 140, 0, 0, 0, 0, 0,
                              0, 0, 0, 0, 0, 0, 90, 380, 800, 1230, 1570, 1800]}
    batteries:
      battery: {capacity_kwh: 300, charge_kw: 150, discharge_kw: 150, soc_initial: 0.5, soc_min: 0.1,
                charge_efficiency: 0.95, discharge_efficiency: 0.95, wear_cost_per_kwh: 0.03}

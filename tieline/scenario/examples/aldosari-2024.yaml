# The system of Aldosari et al. (2024), PLoS ONE 19(10): e0307810, rebuilt on lv-benchmark's series and bids, with the
# emission factors of Javidsharifi et al. (2022). The link, the battery's size and the synthetic vehicles are assumed.
# Every departure is listed in docs/papers.md.
format: 1
name: aldosari-2024
description: A microgrid with a fuel cell, a battery and a charging station, for cost and emission. Reconstructed.
currency: EUR cent
time: {start: 2021-06-01 00:00, step_minutes: 60, steps: 24, repeats: true}
value_of_lost_load: 1000
optimizer: krill
ev_strategy: uncoordinated
utility:
  buy_price: &market [0.23, 0.19, 0.14, 0.12, 0.12, 0.2, 0.23, 0.38, 1.5, 4, 4, 4, 1.5, 4, 2, 1.95, 0.6, 0.41, 0.35, 0.43, 1.17, 0.54, 0.3, 0.26]
  sell_price: *market
  emissions_kg_per_kwh: {co2: 0.921, so2: 0.0036, nox: 0.0023}
microgrids:
  mg:
    load_kw: [52, 50, 50, 51, 56, 63, 70, 75, 76, 80, 78, 74, 72, 72, 76, 80, 85, 88, 90, 87, 78, 71, 65, 56]
    utility_link: {import_kw: 150, export_kw: 150}
    generators:
      fuel_cell: {min_kw: 3, max_kw: 30, cost_per_kwh: 0.294, start_cost: 1.65, stop_cost: 1.65,
                  emissions_kg_per_kwh: {co2: 0.46, so2: 0.000003, nox: 0.0000075}}
    renewables:
      pv: {cost_per_kwh: 2.584, must_take: true, available_kw: [0, 0, 0, 0, 0, 0, 0, 0.2, 3.75, 7.525, 10.45, 11.95, 23.9, 21.05, 7.875, 4.225, 0.55, 0, 0, 0, 0, 0, 0, 0]}
      wind: {cost_per_kwh: 1.073, must_take: true, available_kw: [1.785, 1.785, 1.785, 1.785, 1.785, 0.915, 1.785, 1.305, 1.785, 3.09, 8.775, 10.41, 3.915, 2.37, 1.785, 1.305, 1.785, 1.785, 1.302, 1.785, 1.3005, 1.3005, 0.915, 0.615]}
    batteries:
      battery: {capacity_kwh: 120, charge_kw: 30, discharge_kw: 30, soc_initial: 0.5, cyclic: true, soc_min: 0.1,
                charge_efficiency: 0.95, discharge_efficiency: 0.95, bid_per_kwh: 0.38,
                emissions_kg_per_kwh: {co2: 0.01, so2: 0.0000002, nox: 0.000001}}
    fleets:
      station: {generate: {count: 15, preset: workplace, seed: 0}}

# Limits, bids and emission factors: Table 1 of Javidsharifi et al. (2022), Electricity 3, 53-74. The paper only plots its
# series, so these are lv-benchmark's: load × 15, and PV and wind scaled to 300 kW installed. The battery's size and price
# are assumed. Every departure is listed in docs/papers.md.
format: 1
name: javidsharifi-2022
description: A microgrid with battery wear by depth of discharge, for the front of cost and emission. Reconstructed.
currency: EUR
time: {start: 2021-06-01 00:00, step_minutes: 60, steps: 24}
value_of_lost_load: 1000
optimizer: jaya
utility:
  buy_price: &market [0.23, 0.19, 0.14, 0.12, 0.12, 0.2, 0.23, 0.38, 1.5, 4, 4, 4, 1.5, 4, 2, 1.95, 0.6, 0.41, 0.35, 0.43, 1.17, 0.54, 0.3, 0.26]
  sell_price: *market
  emissions_kg_per_kwh: {co2: 0.921, so2: 0.0036, nox: 0.0023}
microgrids:
  mg:
    load_kw: [780, 750, 750, 765, 840, 945, 1050, 1125, 1140, 1200, 1170, 1110, 1080, 1080, 1140, 1200, 1275, 1320, 1350, 1305, 1170, 1065, 975, 840]
    utility_link: {import_kw: 1500, export_kw: 1500}
    generators:
      microturbine: {min_kw: 40, max_kw: 400, cost_per_kwh: 0.457, start_cost: 0.96, stop_cost: 0.96, initial_h: 1,
                     emissions_kg_per_kwh: {co2: 0.72, so2: 0.0000036, nox: 0.0001}}
      fuel_cell: {min_kw: 40, max_kw: 400, cost_per_kwh: 0.294, start_cost: 1.65, stop_cost: 1.65, initial_h: 1,
                  emissions_kg_per_kwh: {co2: 0.46, so2: 0.000003, nox: 0.000007}}
    renewables:
      pv: {cost_per_kwh: 2.584, must_take: true, available_kw: [0, 0, 0, 0, 0, 0, 0, 2.4, 45, 90.3, 125.4, 143.4, 286.8, 252.6, 94.5, 50.7, 6.6, 0, 0, 0, 0, 0, 0, 0]}
      wind: {cost_per_kwh: 1.073, must_take: true, available_kw: [35.7, 35.7, 35.7, 35.7, 35.7, 18.3, 35.7, 26.1, 35.7, 61.8, 175.5, 208.2, 78.3, 47.4, 35.7, 26.1, 35.7, 35.7, 26.04, 35.7, 26.01, 26.01, 18.3, 12.3]}
    batteries:
      battery:
        capacity_kwh: 1200
        charge_kw: 300
        discharge_kw: 300
        soc_initial: 1
        cyclic: true
        soc_min: 0.1
        charge_efficiency: 0.95
        discharge_efficiency: 0.95
        bid_per_kwh: 0.38
        ageing: {investment: 360000, cycle_life: 1331, depth_exponent: 1.825}
        emissions_kg_per_kwh: {co2: 0.01, so2: 0.0000002, nox: 0.000001}

# Source: Moghaddam et al. (2011), Energy 36, 6490-6507. This is a reconstruction: load and prices are from public
# copies, PV and wind are recalled, and bids and emission factors follow Table 1 of Javidsharifi et al. (2022).
format: 1
name: lv-benchmark-switchable
description: The low-voltage test microgrid with units that may stop and an empty battery. Its optimum is 302.8744.
currency: EUR cent
time: {start: 2021-06-01 00:00, step_minutes: 60, steps: 24}
mode: connected
value_of_lost_load: 1000
utility:
  buy_price: &market [0.23, 0.19, 0.14, 0.12, 0.12, 0.2, 0.23, 0.38, 1.5, 4, 4, 4, 1.5, 4, 2, 1.95, 0.6, 0.41, 0.35, 0.43, 1.17, 0.54, 0.3, 0.26]
  sell_price: *market
microgrids:
  lv:
    load_kw: [52, 50, 50, 51, 56, 63, 70, 75, 76, 80, 78, 74, 72, 72, 76, 80, 85, 88, 90, 87, 78, 71, 65, 56]
    utility_link: {import_kw: 30, export_kw: 30}
    generators:
      microturbine: {min_kw: 6, max_kw: 30, cost_per_kwh: 0.457, start_cost: 0.96, stop_cost: 0.96, initial_h: 1, emissions_kg_per_kwh: {co2: 0.72, so2: 0.0000036, nox: 0.0001}}
      fuel_cell: {min_kw: 3, max_kw: 30, cost_per_kwh: 0.294, start_cost: 1.65, stop_cost: 1.65, initial_h: 1, emissions_kg_per_kwh: {co2: 0.46, so2: 0.000003, nox: 0.0000075}}
    renewables:
      pv: {cost_per_kwh: 2.584, must_take: true, available_kw: [0, 0, 0, 0, 0, 0, 0, 0.2, 3.75, 7.525, 10.45, 11.95, 23.9, 21.05, 7.875, 4.225, 0.55, 0, 0, 0, 0, 0, 0, 0]}
      wind: {cost_per_kwh: 1.073, must_take: true, available_kw: [1.785, 1.785, 1.785, 1.785, 1.785, 0.915, 1.785, 1.305, 1.785, 3.09, 8.775, 10.41, 3.915, 2.37, 1.785, 1.305, 1.785, 1.785, 1.302, 1.785, 1.3005, 1.3005, 0.915, 0.615]}
    batteries:
      # The benchmark limits the battery's power only, so the store is large enough never to bind.
      battery: {capacity_kwh: 1440, charge_kw: 30, discharge_kw: 30, soc_initial: 0, bid_per_kwh: 0.38}

# Battery, vehicles, thresholds and swarm: Tables 1 to 3 of Rochd et al. (2025), Results in Engineering 25, 104400. The
# paper only plots its series, so load, PV and prices are synthetic, and the battery's price and life are assumed.
# Every departure is listed in docs/papers.md.
format: 1
name: rochd-2025
description: A campus with PV, a battery under threshold rules and two on/off chargers. Its series are synthetic.
currency: MAD
time: {start: 2024-06-04 00:00, step_minutes: 10, steps: 144}
value_of_lost_load: 100
ev_strategy: smart
optimizer: {name: bpso, population: 100, iterations: 3000, swarms: 10}
ev_optimizer: bpso
utility:
  buy_price: &tariff
    real_time: [0.65, 0.6, 0.55, 0.55, 0.6, 0.68, 0.8, 0.95, 1.05, 1.05, 1, 0.95, 0.9, 0.9, 0.9, 0.95, 1.05, 1.25, 1.45, 1.5, 1.4, 1.15, 0.9, 0.75]
  sell_price: *tariff
microgrids:
  park:
    load_kw: [22, 20, 20, 20, 22, 25, 32, 55, 100, 140, 165, 180, 170, 160, 175, 165, 135, 90, 55, 40, 34, 30, 26, 24]
    utility_link: {}
    battery_rule: {name: threshold, buy_below: 0.7, sell_above: 1.2}
    renewables:
      pv: {available_kw: [0, 0, 0, 0, 0, 0, 10, 50, 105, 155, 190, 210, 215, 205, 185, 150, 100, 45, 8, 0, 0, 0, 0, 0]}
    batteries:
      bess:
        capacity_kwh: 100
        charge_kw: 100
        discharge_kw: 100
        soc_initial: 0.5
        soc_min: 0.15
        soc_final: 0.15
        charge_efficiency: 0.92
        discharge_efficiency: 0.92
        ageing: {investment: 250000, cycle_life: 6000, depth: 0.85}
    fleets:
      cars:
        on_off: true
        defaults: {charge_kw: 22, soc_min: 0.2}
        sessions:
          - {id: ev1, arrival: "08:30", departure: "19:00", capacity_kwh: 77.4, soc_arrival: 0.4, soc_target: 0.95, tolerated_delay_h: 6}
          - {id: ev2, arrival: "09:00", departure: "18:00", capacity_kwh: 68.5, soc_arrival: 0.3, soc_target: 1, tolerated_delay_h: 7}

# The case study of Rochd et al. (2025), Results in Engineering 25, 104400. Sections, tables and equations are theirs.
# The paper only plots its series, so ours are synthetic, within the sizes that it states. Nothing is fitted to its
# results. docs/papers.md says where each input comes from.
format: 1
name: rochd-2025
description: A campus with PV, a battery under threshold rules and two on/off chargers. Its series are synthetic.
currency: MAD
time: {start: 2024-09-23 00:00, step_minutes: 10, steps: 144}  # section 7.2; its "typical day" is taken at an equinox
value_of_lost_load: 100
ev_strategy: smart
optimizer: {name: bpso, population: 100, iterations: 3000, swarms: 10}  # Table 3: 300 iterations a swarm
ev_optimizer: bpso
utility:
  buy_price: &tariff  # one real-time price both ways (Table 1). Its values are synthetic, and cross both thresholds
    real_time: [0.65, 0.6, 0.55, 0.55, 0.6, 0.68, 0.8, 0.95, 1.05, 1.05, 1, 0.95, 0.9, 0.9, 0.9, 0.95, 1.05, 1.25, 1.45, 1.5, 1.4, 1.15, 0.9, 0.75]
  sell_price: *tariff
microgrids:
  park:
    # A synthetic working day that spans the 20 to 200 kW of section 7.1. It leaves a surplus of PV (section 7.3.3a),
    # enough for the cars or for the battery but not for both.
    load_kw: [22, 20, 20, 20, 22, 25, 32, 55, 100, 160, 200, 180, 150, 140, 155, 145, 120, 80, 55, 40, 34, 30, 26, 24]
    utility_link: {}
    battery_rule: {name: threshold, buy_below: 0.7, sell_above: 1.2}  # Table 1
    renewables:
      pv:
        available_kw:
          model: pv
          peak_kw: 250  # section 7.1
          # A modelled clear sky at 32.2° N, 7.9° W, in UTC+1, on panels that face south at 32°.
          irradiance: [0, 0, 0, 0, 0, 0, 0, 10, 200, 470, 700, 890, 1000, 1030, 980, 850, 660, 410, 150, 0, 0, 0, 0, 0]
          temperature: 25  # assumed
          loss: 0.14  # assumed
    batteries:
      bess:  # Table 1
        capacity_kwh: 100
        charge_kw: 100
        discharge_kw: 100
        soc_initial: 0.5
        soc_min: 0.15
        soc_final: 0.15  # the paper sets none
        charge_efficiency: 0.92
        discharge_efficiency: 0.92
        ageing: {investment: 250000, cycle_life: 6000, depth: 0.85}  # assumed
    fleets:
      cars:  # Tables 1 and 2
        on_off: true
        defaults: {charge_kw: 22, soc_min: 0.2}
        # A car leaves at t_end. Its owner is content until t_delay after plugging in, at 14:30 and at 16:00.
        # tolerated_delay_h counts from when charging on arrival would end, which is 10:30 and 11:20.
        sessions:
          - {id: ev1, arrival: "08:30", departure: "19:00", capacity_kwh: 77.4, soc_arrival: 0.4, soc_target: 0.95, tolerated_delay_h: 4}
          - {id: ev2, arrival: "09:00", departure: "18:00", capacity_kwh: 68.5, soc_arrival: 0.3, soc_target: 1, tolerated_delay_h: 4.666667}

# Source: Kazarlis, Bakirtzis and Petridis (1996), as three public copies give it, converted from MW to kW.
format: 1
name: ten-units
description: The standard unit commitment test, with quadratic fuel, reserve and cold starts. Its optimum is 563,937.69.
currency: USD
time: {start: 1996-02-01 00:00, step_minutes: 60, steps: 24}
microgrids:
  system:
    load_kw: [700000, 750000, 850000, 950000, 1000000, 1100000, 1150000, 1200000, 1300000, 1400000, 1450000, 1500000, 1400000, 1300000, 1200000, 1050000, 1000000, 1100000, 1200000, 1400000, 1300000, 1100000, 900000, 800000]
    reserve_share: 0.1
    generators:
      u01: {max_kw: 455000, min_kw: 150000, no_load_cost_per_h: 1000, cost_per_kwh: 0.01619, cost_per_kw2h: 4.80e-10,
            min_up_h: 8, min_down_h: 8, start_cost: 4500, cold_start_cost: 9000, cold_after_h: 13, initial_h: 8}
      u02: {max_kw: 455000, min_kw: 150000, no_load_cost_per_h: 970, cost_per_kwh: 0.01726, cost_per_kw2h: 3.10e-10,
            min_up_h: 8, min_down_h: 8, start_cost: 5000, cold_start_cost: 10000, cold_after_h: 13, initial_h: 8}
      u03: {max_kw: 130000, min_kw: 20000, no_load_cost_per_h: 700, cost_per_kwh: 0.0166, cost_per_kw2h: 2.00e-09,
            min_up_h: 5, min_down_h: 5, start_cost: 550, cold_start_cost: 1100, cold_after_h: 9, initial_h: -5}
      u04: {max_kw: 130000, min_kw: 20000, no_load_cost_per_h: 680, cost_per_kwh: 0.0165, cost_per_kw2h: 2.11e-09,
            min_up_h: 5, min_down_h: 5, start_cost: 560, cold_start_cost: 1120, cold_after_h: 9, initial_h: -5}
      u05: {max_kw: 162000, min_kw: 25000, no_load_cost_per_h: 450, cost_per_kwh: 0.0197, cost_per_kw2h: 3.98e-09,
            min_up_h: 6, min_down_h: 6, start_cost: 900, cold_start_cost: 1800, cold_after_h: 10, initial_h: -6}
      u06: {max_kw: 80000, min_kw: 20000, no_load_cost_per_h: 370, cost_per_kwh: 0.02226, cost_per_kw2h: 7.12e-09,
            min_up_h: 3, min_down_h: 3, start_cost: 170, cold_start_cost: 340, cold_after_h: 5, initial_h: -3}
      u07: {max_kw: 85000, min_kw: 25000, no_load_cost_per_h: 480, cost_per_kwh: 0.02774, cost_per_kw2h: 7.90e-10,
            min_up_h: 3, min_down_h: 3, start_cost: 260, cold_start_cost: 520, cold_after_h: 5, initial_h: -3}
      u08: {max_kw: 55000, min_kw: 10000, no_load_cost_per_h: 660, cost_per_kwh: 0.02592, cost_per_kw2h: 4.13e-09,
            min_up_h: 1, min_down_h: 1, start_cost: 30, cold_start_cost: 60, cold_after_h: 1, initial_h: -1}
      u09: {max_kw: 55000, min_kw: 10000, no_load_cost_per_h: 665, cost_per_kwh: 0.02727, cost_per_kw2h: 2.22e-09,
            min_up_h: 1, min_down_h: 1, start_cost: 30, cold_start_cost: 60, cold_after_h: 1, initial_h: -1}
      u10: {max_kw: 55000, min_kw: 10000, no_load_cost_per_h: 670, cost_per_kwh: 0.02779, cost_per_kw2h: 1.73e-09,
            min_up_h: 1, min_down_h: 1, start_cost: 30, cold_start_cost: 60, cold_after_h: 1, initial_h: -1}

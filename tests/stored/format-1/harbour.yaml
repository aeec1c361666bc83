format: 1
name: harbour
time: {start: 2024-05-14 00:00, step_minutes: 60, steps: 2, timezone: Europe/Zurich}
optimizer: exact
microgrids:
  north: {load_kw: 0, generators: {gas: {max_kw: 10, cost_per_kwh: 0.1}}}
  Zürich:
    load_kw: [10, 4]
    fleets: {cars: {sessions: [{arrival: "00:00", departure: "02:00", energy_kwh: 1, charge_kw: 7}]}}
lines:
  - {between: [north, Zürich], capacity_kw: 6}

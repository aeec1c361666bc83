# All data is synthetic, and the spreads and correlations are assumed.
format: 1
name: uncertain-day
description: The cost of three synthetic microgrids in each mode, under uncertain load, PV, wind and prices
network: {shape: ring, microgrids: 3}
vary:
  mode: [islanded, cooperative, connected]
uncertainty:
  method: latin_hypercube
  samples: 30
  sd: {load: 0.1, pv: 0.2, wind: 0.2, price: 0.1}
  correlations: [[load, price, 0.5], [pv, wind, -0.2]]

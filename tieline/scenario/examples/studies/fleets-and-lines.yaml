# All data is synthetic. Each seed draws other vehicles, and a larger fleet begins with the vehicles of a smaller one.
format: 1
name: fleets-and-lines
description: Modes × EV strategies × fleet size × line capacity, on a ring of three synthetic microgrids
network: {shape: ring, microgrids: 3}
seeds: 3
vary:
  mode: [islanded, cooperative, connected]
  ev_strategy: [uncoordinated, smart, v2g]
  network.vehicles: [20, 60]
  network.capacity_kw: [50, 200]

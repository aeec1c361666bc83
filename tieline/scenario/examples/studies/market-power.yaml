# All data is synthetic.
format: 1
name: market-power
description: Who raises prices when the line into the town of `valley` is congested, and what that costs everyone
scenario: valley
cases:
  truthful: {microgrids.hydro.bidding: null, microgrids.biogas.bidding: null, microgrids.works.bidding: null}
  learning: {}
vary:
  lines.0.capacity_kw: [80, 400]
seeds: 3

# The feeder is that of Baran & Wu (1989), and all else is synthetic. Each of the three fleets has the count below.
format: 1
name: hosting-capacity
description: How many vehicles the feeder of `suburb` hosts when they charge on arrival, smartly, or with V2G
scenario: suburb
vary:
  ev_strategy: [uncoordinated, smart, v2g]
  microgrids.*.fleets.*.generate.count: [30, 60, 70, 200, 350, 400, 600, 700]

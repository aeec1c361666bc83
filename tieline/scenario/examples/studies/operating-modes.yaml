# The six cases of Mabrouk & Maach (2021), "Assessing the Impact of Electric Vehicle Fleets on a Multi-Microgrids
# System Under Different Operating Modes". Both scenarios are reconstructions, with synthetic vehicles.
format: 1
name: operating-modes
description: The six cases of Mabrouk & Maach (2021), from islanded thermal units to connected microgrids with V2G
cases:
  0 thermal only: {scenario: two-microgrids-thermal-only, mode: islanded, ev_strategy: uncoordinated}
  1 thermal only, V2G: {scenario: two-microgrids-thermal-only, mode: islanded, ev_strategy: v2g}
  2 cooperative: {scenario: two-microgrids, mode: cooperative, ev_strategy: uncoordinated}
  3 cooperative, V2G: {scenario: two-microgrids, mode: cooperative, ev_strategy: v2g}
  4 connected: {scenario: two-microgrids, mode: connected, ev_strategy: uncoordinated}
  5 connected, V2G: {scenario: two-microgrids, mode: connected, ev_strategy: v2g}

# All data is synthetic. One month stands for the year here; set time.steps to 8760 for the answer that counts.
format: 1
name: battery-size
description: How big the battery of `street` should be, with its capital cost
scenario: street
vary:
  microgrids.home05.batteries.battery.capacity_kwh: [0, 10, 20, 40, 60, 80]

# The 33-bus feeder of M. E. Baran and F. F. Wu, "Network reconfiguration in distribution systems for loss reduction and
# load balancing", IEEE Transactions on Power Delivery 4(2), 1989. Buses count from 0, the substation. It has no ratings.
rated_kv: 12.66
substation: 0
buses:
  0: {}
  1: {load_kw: 100, load_kvar: 60}
  2: {load_kw: 90, load_kvar: 40}
  3: {load_kw: 120, load_kvar: 80}
  4: {load_kw: 60, load_kvar: 30}
  5: {load_kw: 60, load_kvar: 20}
  6: {load_kw: 200, load_kvar: 100}
  7: {load_kw: 200, load_kvar: 100}
  8: {load_kw: 60, load_kvar: 20}
  9: {load_kw: 60, load_kvar: 20}
  10: {load_kw: 45, load_kvar: 30}
  11: {load_kw: 60, load_kvar: 35}
  12: {load_kw: 60, load_kvar: 35}
  13: {load_kw: 120, load_kvar: 80}
  14: {load_kw: 60, load_kvar: 10}
  15: {load_kw: 60, load_kvar: 20}
  16: {load_kw: 60, load_kvar: 20}
  17: {load_kw: 90, load_kvar: 40}
  18: {load_kw: 90, load_kvar: 40}
  19: {load_kw: 90, load_kvar: 40}
  20: {load_kw: 90, load_kvar: 40}
  21: {load_kw: 90, load_kvar: 40}
  22: {load_kw: 90, load_kvar: 50}
  23: {load_kw: 420, load_kvar: 200}
  24: {load_kw: 420, load_kvar: 200}
  25: {load_kw: 60, load_kvar: 25}
  26: {load_kw: 60, load_kvar: 25}
  27: {load_kw: 60, load_kvar: 20}
  28: {load_kw: 120, load_kvar: 70}
  29: {load_kw: 200, load_kvar: 600}
  30: {load_kw: 150, load_kvar: 70}
  31: {load_kw: 210, load_kvar: 100}
  32: {load_kw: 60, load_kvar: 40}
branches:
  - {name: line 0, between: [0, 1], r_ohm: 0.0922, x_ohm: 0.047}
  - {name: line 1, between: [1, 2], r_ohm: 0.493, x_ohm: 0.2511}
  - {name: line 2, between: [2, 3], r_ohm: 0.366, x_ohm: 0.1864}
  - {name: line 3, between: [3, 4], r_ohm: 0.3811, x_ohm: 0.1941}
  - {name: line 4, between: [4, 5], r_ohm: 0.819, x_ohm: 0.707}
  - {name: line 5, between: [5, 6], r_ohm: 0.1872, x_ohm: 0.6188}
  - {name: line 6, between: [6, 7], r_ohm: 0.7114, x_ohm: 0.2351}
  - {name: line 7, between: [7, 8], r_ohm: 1.03, x_ohm: 0.74}
  - {name: line 8, between: [8, 9], r_ohm: 1.044, x_ohm: 0.74}
  - {name: line 9, between: [9, 10], r_ohm: 0.1966, x_ohm: 0.065}
  - {name: line 10, between: [10, 11], r_ohm: 0.3744, x_ohm: 0.1238}
  - {name: line 11, between: [11, 12], r_ohm: 1.468, x_ohm: 1.155}
  - {name: line 12, between: [12, 13], r_ohm: 0.5416, x_ohm: 0.7129}
  - {name: line 13, between: [13, 14], r_ohm: 0.591, x_ohm: 0.526}
  - {name: line 14, between: [14, 15], r_ohm: 0.7463, x_ohm: 0.545}
  - {name: line 15, between: [15, 16], r_ohm: 1.289, x_ohm: 1.721}
  - {name: line 16, between: [16, 17], r_ohm: 0.732, x_ohm: 0.574}
  - {name: line 17, between: [1, 18], r_ohm: 0.164, x_ohm: 0.1565}
  - {name: line 18, between: [18, 19], r_ohm: 1.5042, x_ohm: 1.3554}
  - {name: line 19, between: [19, 20], r_ohm: 0.4095, x_ohm: 0.4784}
  - {name: line 20, between: [20, 21], r_ohm: 0.7089, x_ohm: 0.9373}
  - {name: line 21, between: [2, 22], r_ohm: 0.4512, x_ohm: 0.3083}
  - {name: line 22, between: [22, 23], r_ohm: 0.898, x_ohm: 0.7091}
  - {name: line 23, between: [23, 24], r_ohm: 0.896, x_ohm: 0.7011}
  - {name: line 24, between: [5, 25], r_ohm: 0.203, x_ohm: 0.1034}
  - {name: line 25, between: [25, 26], r_ohm: 0.2842, x_ohm: 0.1447}
  - {name: line 26, between: [26, 27], r_ohm: 1.059, x_ohm: 0.9337}
  - {name: line 27, between: [27, 28], r_ohm: 0.8042, x_ohm: 0.7006}
  - {name: line 28, between: [28, 29], r_ohm: 0.5075, x_ohm: 0.2585}
  - {name: line 29, between: [29, 30], r_ohm: 0.9744, x_ohm: 0.963}
  - {name: line 30, between: [30, 31], r_ohm: 0.3105, x_ohm: 0.3619}
  - {name: line 31, between: [31, 32], r_ohm: 0.341, x_ohm: 0.5302}
  - {name: line 32, between: [20, 7], r_ohm: 2, x_ohm: 2, in_service: false}
  - {name: line 33, between: [8, 14], r_ohm: 2, x_ohm: 2, in_service: false}
  - {name: line 34, between: [11, 21], r_ohm: 2, x_ohm: 2, in_service: false}
  - {name: line 35, between: [17, 32], r_ohm: 0.5, x_ohm: 0.5, in_service: false}
  - {name: line 36, between: [24, 28], r_ohm: 0.5, x_ohm: 0.5, in_service: false}

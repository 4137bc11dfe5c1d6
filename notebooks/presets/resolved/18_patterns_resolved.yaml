s: [0.75, 0.85, 1.0]
kappa: [0.055, 0.061]
radius: 1.0
times: [1000, 3000, 9000, 15000, 30000]
window: 3.0
close_up: 1.0
# One for each s, in units of L: about the coarsest that leave no resolution warning.
spacing: [0.39, 0.44, 0.52]

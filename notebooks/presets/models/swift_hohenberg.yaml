# Stripes of wavelength 2*pi that invade an unstable flat state.
species: [u]
constants: {r: 0.4}
symbol:
  u: (1 - k^2)^2 - r
reaction:
  u: -u^3
initial:
  u: 0.1*exp(-x^2)
T: 20.0
snapshots: 21
tol: 0.0001

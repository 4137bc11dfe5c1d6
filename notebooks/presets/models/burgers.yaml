# Fractional Burgers: a hump steepens, and for s above 1/2 diffusion keeps it from breaking.
species: [u]
s: 0.75
D: 0.2
reaction:
  u: -dx(u^2/2)
initial:
  u: 2*exp(-x^2)
T: 4.0
snapshots: 9

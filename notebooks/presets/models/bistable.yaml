# Invasion with an Allee threshold a: sparse colonies die, so the front keeps a constant speed.
species: [u]
s: 0.6
D: 0.3
constants: {a: 0.25}
reaction:
  u: u*(1 - u)*(u - a)
initial:
  u: exp(-(x/4)^4)
dim: 1
N: 500
core: 25.0
window: 25.0
T: 60.0
snapshots: 31

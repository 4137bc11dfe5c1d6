# Cells u that fly far, and climb the gradient of a signal v that they make. The run ends once
# their peak has doubled.
species: [u, v]
s: {u: 0.8, v: 1}
D: {u: 0.3, v: 1}
constants: {chi: 3}
reaction:
  u: -chi*dx(u*dx(v))
  v: u - v
initial:
  u: exp(-(x/2)^2)
  v: 0
stop: u - 2
T: 10.0
snapshots: 41

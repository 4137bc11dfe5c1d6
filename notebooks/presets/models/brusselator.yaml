# A Turing pattern grows out of a bump in the Brusselator's uniform state u = a, v = b/a.
species: [u, v]
s: 0.9
D: {u: 1.0, v: 10.0}
constants: {a: 3.0, b: 4.6}
reaction:
  u: a - (b + 1)*u + u^2*v
  v: b*u - u^2*v
far_field: {u: 3.0, v: 4.6/3}
initial:
  u: a + exp(-(x^2 + 2*y^2)/4)
  v: b/a
dim: 2
symmetry: even
N: 300
core: 40.0
reach: 3000.0
window: 30.0
T: 12.0
snapshots: 13
tol: 1.0e-4

# Two phases that separate and keep their mass. The linear part is the symbol, and so is exact.
species: [u]
constants: {width: 0.25}
symbol:
  u: width^2*k^4 + k^2
reaction:
  u: lap(u^3 - 2*u)
initial:
  u: 0.1*sin(3*x)*cos(2*y) + 0.1*cos(x + 2*y) + 0.05*sin(2*x - y)
dim: 2
N: 96
box: [0, 6.283185307179586]
T: 3.0
snapshots: 7
tol: 0.001

# An SIR epidemic. The infected make long trips, the susceptible short ones, the recovered none.
species: [S, I, R]
s: {S: 1.0, I: 0.7}
D: {S: 0.05, I: 0.1, R: 0}
constants: {beta: 0.6, gamma: 0.2}
reaction:
  S: -beta*S*I
  I: beta*S*I - gamma*I
  R: gamma*I
far_field: {S: 1.0}
initial:
  S: 1 - 0.05*exp(-x^2)
  I: 0.05*exp(-x^2)
  R: 0
dim: 1
N: 500
scale: 4.0
window: 150.0
T: 30.0
snapshots: 31

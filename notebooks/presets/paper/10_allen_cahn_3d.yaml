s: [0.3, 0.5, 0.6, 0.8, 1.0, 1.2]
epsilon: 0.02
N: 200
T: 100.0
# Adaptive steps and float32 are checked against the paper's step up to this time.
check_until: 5.0

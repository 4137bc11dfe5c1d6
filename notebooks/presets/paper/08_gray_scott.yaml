Ku: 0.00002
N: 800
times: [1000, 3000, 9000, 15000, 30000]
seed: "x^2 + y^2 < 1"
window: 3.0
close_up: 1.0
# One for each s. 2.5 nearly minimises the largest spacing in the window, but it pins the far finer
# pattern of s = 0.75 at the rim of the seed. That order keeps the paper's scale.
scale: [1.0, 2.5, 2.5]
# Adaptive steps, one quadrant and float32 are checked against the paper's step up to this time.
check_until: 40.0

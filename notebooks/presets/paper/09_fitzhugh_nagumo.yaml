K: [0.0001, 0.00005, 0.00001]
N: 800
times: [200, 400, 1000, 1500, 2000]
window: [5.0, 5.0, 3.0]
# With scale 1 the outer waves turn square and stall. Slower waves stay nearer and need finer nodes.
scale: [2.5, 2.0, 1.2]
# Adaptive steps and float32 are checked against the paper's step up to this time.
check_until: 30.0
tol: 0.003

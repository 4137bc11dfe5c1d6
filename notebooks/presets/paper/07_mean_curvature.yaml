epsilon: 0.01
N: 500
dt: 0.0001
times: [0, 0.2, 0.5, 0.8]
# The initial radius: this scale gives the finest spacing there.
scale: 0.6

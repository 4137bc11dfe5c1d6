N: 1000
# The fronts end near 10.
scale: 10.0
dt: 0.1

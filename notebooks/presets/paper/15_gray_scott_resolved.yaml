radius: 1.0
# The time of the paper's first picture.
T: 1000.0
window: 1.35
coarse_N: 800
coarse_scale: 1.0

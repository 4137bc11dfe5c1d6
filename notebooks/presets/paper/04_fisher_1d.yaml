N: 1000
# With scale 1 the outermost node is at 637, and the tail for s = 0.3 runs into it.
scale: 10.0

s: [0.3, 0.6, 0.9]
s_3d: [0.3, 0.5, 0.6, 0.8, 1.0, 1.2]
epsilon: 0.02
times: [10, 20, 100]
# About the shortest waves that the paper's nodes hold in the window.
shortest: [0.02, 0.05]
most_nodes: [1200, 192]

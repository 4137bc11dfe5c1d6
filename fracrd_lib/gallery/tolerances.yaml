# How far a number may move from the committed one: by `relative` times its size, plus `absolute`.
# The first rule whose patterns match applies. `numbers` is matched against the claim or the
# measurement's name, followed by the keys that lead to the number.

- why: Times depend on the machine.
  numbers: minutes$
  absolute: .inf

- why: A gap between two runs in float32 is mostly round-off, so only its order must repeat.
  numbers: agree point by point|^Our settings|^Two resolutions agree|^agreement$
  relative: 1
  absolute: 1.0e-3

- why: Late in a chaotic pattern, two seeds give shares of spots that differ by up to 0.03.
  notebooks: gray_scott$|patterns_resolved
  numbers: spot_share| ends? in\b
  absolute: 0.05

- why: Only averages of a chaotic pattern repeat, and as well as they do between two spacings.
  notebooks: gray_scott|fitzhugh_nagumo|allen_cahn|_resolved
  relative: 0.05
  absolute: 1.0e-6

- why: Fronts and areas are read between the nodes, from runs with adaptive steps or in float32.
  notebooks: fisher|mean_curvature|spots_split
  relative: 1.0e-3
  absolute: 1.0e-5

- why: All else is smooth and in float64. An error that is only round-off may change entirely.
  relative: 1.0e-4
  absolute: 1.0e-9

# The paper's own claims. `grid` and `resolved` are patterns for the notebooks' claims that test
# each, with the presets paper and resolved. Any other claim is a check of our own.
- section: "2"
  title: A Fourier-like basis for the whole line
  notebooks: [01_basis_and_operator]
  claims:
    - says: The Fourier-like functions are biorthogonal.
      grid: are biorthogonal
    - says: The Dunford-Taylor formula makes the fractional Laplacian diagonal.
      grid: Dunford-Taylor
    - says: The stiffness matrix is as printed.
      grid: printed stiffness
- section: "3.3"
  title: Why the time step can be large
  notebooks: [02_stability]
  claims:
    - says: The amplification factor is as printed, and tends to that of RK4.
      grid: equals one step|classical RK4
    - says: The stability region grows with the stiffness.
      grid: stability region
    - says: The extreme eigenvalues go like N² and N⁻².
      grid: λ_max
- section: "4.1"
  title: Fourth order in time
  notebooks: [03_convergence]
  claims:
    - says: The error falls as τ⁴, in 1-D and 2-D.
      grid: falls as τ⁴
- section: "4.2"
  title: Fisher fronts
  notebooks: [04_fisher_1d, 05_fisher_2d]
  claims:
    - says: Fisher fronts accelerate exponentially.
      grid: front accelerates
    - says: A smaller s gives a faster front.
      grid: faster front|Riesz front
    - says: The tail decays like |x|^(−1−2s).
      grid: tail decays
    - says: In the plane the contours are circles.
      grid: round contours
- section: "4.3"
  title: A shrinking disc
  notebooks: [07_mean_curvature]
  claims:
    - says: The mean-curvature equation is as printed.
      grid: printed plus sign
    - says: For s = 1 a disc of radius 0.6 vanishes at t = 0.18.
      grid: disc is gone
    - says: Its area falls linearly, and more slowly for a smaller s.
      grid: falls linearly|gentler slope
- section: 4.3, 4.6
  title: Phase separation from noise
  notebooks: [20_phases_resolved, 06_allen_cahn_2d, 10_allen_cahn_3d]
  finding: >
    The paper's trends hold, but its pictures for small s show the grid. At s = 0.3 the true domains
    are a thousandth of the window, which would take 300,000 nodes an axis. So where a title gives a
    factor, the window and the noise are shrunk by it, through the exact scaling of x.
  claims:
    - says: "Allen-Cahn: a larger s coarsens faster."
      grid: coarsens faster
      resolved: coarsens faster
    - says: A smaller s has thinner interfaces.
      grid: thinner interfaces
      resolved: thinner interfaces
    - says: In 3-D a larger s gives larger structures.
      grid: larger structures
      resolved: larger structures
- section: "4.4"
  title: Spots and stripes
  notebooks: [18_patterns_resolved, 08_gray_scott, 15_gray_scott_resolved]
  finding: >
    The squares belong to the grid: the true patterns stay round. At κ = 0.055 the rim first lays
    down rings, as notebook 15 shows at t = 1000, and these then break into holes, whatever the
    perturbation. At κ = 0.061 and s = 0.85 the paper's disc **dies out**, however sharp its rim. Its
    mixture of spots and stripes appears with a perturbation of 10 %, and not with one of 1 %. At
    s = 0.75 the rim survives, and ends as little more than half stripes. These are half as wide as
    those for s = 0.85, but no more common.
  claims:
    - says: "Gray-Scott: a smaller s spreads more slowly."
      grid: spreads more slowly
      resolved: spreads more slowly
    - says: A larger kill rate κ leaves smaller values of u.
      grid: larger kill rate
      resolved: larger kill rate
    - says: For κ = 0.061 and s = 1 the pattern dies out.
      grid: die out
      resolved: die out
    - says: κ = 0.055, s = 0.85 ends in almost only spots.
      grid: almost only spots
      resolved: almost only spots
    - says: κ = 0.061, s = 0.85 ends in a mixture of spots and stripes.
      grid: mixture of spots
      resolved: mixture of spots
    - says: κ = 0.061, s = 0.75 ends in thin, long stripes.
      grid: mostly stripes
      resolved: mostly stripes
- section: "4.5"
  title: Spiral waves
  notebooks: [19_spirals_resolved, 09_fitzhugh_nagumo]
  finding: >
    All nine cases make a pair of spirals, also the thinnest, which the paper's grid kills. In units
    of K^(1/2s) the speed depends on s alone.
  claims:
    - says: "FitzHugh-Nagumo: the broken wave curls into spirals."
      grid: Spirals form
      resolved: Spirals form
    - says: A smaller s gives thinner waves.
      grid: thinner waves
      resolved: thinner waves
    - says: A smaller K affects a smaller area.
      grid: smaller area
      resolved: smaller area

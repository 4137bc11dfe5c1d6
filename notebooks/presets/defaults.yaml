# Each lesson's parameters cell as it is shipped, written by `make course`. It tells the defaults
# from values that a reader has saved, and keeps the kind of a line that has lost its comment.

00_quickstart: |
  s = 0.8  # the order; we compare it with 1 below <order from 0.5 to 1>
  N = 400  # nodes of a grid of your own, further down <size>
  scale = 10.0  # its nodes are densest within this distance of the centre <positive>
  T = 30.0  # final time <positive>
  basis = "chebyshev"  # the kind of that grid <chebyshev | sinc | auto>
  out = ""  # folder for the figures and results.json

01_basis_and_operator: |
  s = [0.3, 0.6, 0.9, 1.2]  # the orders to compare <many order from 0.25 to 2>
  N = 500  # the largest grid for the test on a Gaussian <size>
  scale = 1.0  # ν in the text; the paper has none, which means 1 <positive>
  basis = "chebyshev"  # for that test: the paper's, or ours <chebyshev | sinc>
  out = ""  # folder for the figures and results.json

02_stability: |
  y = [0, -5, -10, -20]  # the values of λτ to compare <many real from -50 to 0>
  N = 512  # the largest grid for the eigenvalues; their powers need 512 or more <size>
  basis = "chebyshev"  # the paper's, or ours <chebyshev | sinc>
  out = ""  # folder for the figures and results.json

03_convergence: |
  s = [0.6, 0.9, 1.2]  # the orders to compare <many order from 0.1 to 2>
  N = 500  # nodes in one dimension <size>
  N_2d = 120  # nodes an axis in two dimensions; the paper has 500 <size>
  dt = [0.5, 0.25, 0.125, 0.0625, 0.03125, 0.015625]  # steps to try, three or more <many positive>
  epsilon = 0.01  # its square is the diffusion coefficient <positive>
  T = 6.0  # final time <positive>
  scale = 1.0  # half of the paper's nodes lie within this distance of the centre <positive>
  basis = "chebyshev"  # the paper's, or ours <chebyshev | sinc>
  out = ""  # folder for the figures and results.json

04_fisher_1d: |
  s = [0.3, 0.5, 0.8]  # the orders to compare <many order from 0.3 to 1>
  N = 600  # nodes; the paper has 1000 <size>
  scale = 6.0  # half of the nodes lie within this distance of the centre <positive>
  dt = 0.1  # time step <positive>
  T = 30.0  # final time <positive>
  D = 0.1  # diffusion coefficient <positive>
  r = 0.25  # growth rate <nonnegative>
  initial = "min(0.8, 10*exp(-x^2))"  # <formula>
  basis = "chebyshev"  # the paper's, or one of ours <chebyshev | sinc | auto>
  out = ""  # folder for the figures and results.json

05_fisher_2d: |
  s = 0.8  # order of the fractional Laplacian <order from 0.5 to 1>
  alpha = 0.75  # Riesz order along x <order from 0.5 to 1>
  beta = 0.85  # Riesz order along y <order from 0.5 to 1>
  N = 200  # nodes an axis; the paper has 1000 <size>
  scale = 8.0  # half of the paper's nodes lie within this distance of the centre <positive>
  dt = 0.25  # time step <positive>
  T = 30.0  # final time <positive>
  D = 0.1  # diffusion coefficient <positive>
  r = 0.25  # growth rate <nonnegative>
  basis = "chebyshev"  # the paper's, or one of ours; auto is slow here <chebyshev | sinc | auto>
  out = ""  # folder for the figures and results.json

06_allen_cahn_2d: |
  s = [0.7, 0.8, 0.95]  # the paper has 0.3, 0.6 and 0.9 <many order from 0.3 to 1.2>
  epsilon = 0.025  # sets the width of interfaces; the paper has 0.02 <positive>
  N = 280  # nodes an axis; the paper has 500 <size>
  times = [15, 25, 60]  # of the pictures; the paper ends at 100 <times>
  dt = 0.5  # time step; the paper has 0.1 <positive>
  scale = 1.0  # half of the paper's nodes lie within this distance of the centre <positive>
  window = 1.0  # half-width of the pictures <positive>
  seed = 0  # of the noise <integer>
  basis = "chebyshev"  # the paper's, or ours <chebyshev | sinc>
  out = ""  # folder for the figures and results.json

07_mean_curvature: |
  s = [0.8, 0.9, 1.0]  # the orders to compare; the first is pictured <many order from 0.75 to 1>
  epsilon = 0.025  # sets the width of the interface; the paper has 0.01 <positive>
  N = 200  # nodes an axis; the paper has 500 <size>
  dt = 0.0005  # time step, near ε² or below; the paper has 0.0001 <positive>
  times = [0, 0.1, 0.3, 0.5]  # of the pictures <times>
  R0 = 0.6  # initial radius <positive>
  scale = 0.6  # the paper's nodes are finest on the rim if this is the radius <positive>
  basis = "chebyshev"  # the paper's, or one of ours <chebyshev | sinc | auto>
  out = ""  # folder for the figures and results.json

08_gray_scott: |
  s = [0.75, 0.85, 1.0]  # the orders to compare <many order from 0.75 to 1>
  kappa = [0.055, 0.061]  # one kill rate or several <many positive>
  F = 0.03  # feed rate <positive>
  Ku = 0.0005  # diffusion coefficient of u; the paper has 0.00002 <positive>
  N = 280  # nodes along each axis; the paper has 800 <size>
  times = [200, 500, 1000, 1700, 2500]  # of the pictures; the paper ends at 30000 <times>
  seed = "(1 - tanh((sqrt(x^2 + y^2) - 0.4 - 0.15*cos(6*arctan2(y, x)))/0.05))/2"  # <formula>
  scale = [1.5]  # half of an axis's nodes lie within this; one, or one for each s <many positive>
  window = 2.0  # half-width of the pictures <positive>
  close_up = 1.5  # the close-ups run from 0 to this <positive>
  tol = 0.001  # tolerance of the adaptive steps <positive>
  dt = None  # a fixed step instead; the paper has 0.1 <optional positive>
  dtype = "float32"  # single or double precision <float32 | float64>
  symmetry = "even"  # None for a seed that is not mirror-symmetric <even | none>
  check_until = 8.0  # compare these shortcuts with the paper's step up to this time <positive>
  basis = "chebyshev"  # the paper's, or one of ours <chebyshev | sinc | auto>
  out = ""  # folder for the figures and results.json

09_fitzhugh_nagumo: |
  s = [0.75, 0.85, 1.0]  # the orders to compare <many order from 0.75 to 1>
  K = [0.001, 0.0005]  # diffusion; the paper has 0.0001, 0.00005 and 0.00001 <many positive>
  N = 200  # nodes along each axis; the paper has 800 <size>
  times = [100, 200, 300, 400]  # of the pictures; the paper ends at 2000 <times>
  scale = [3.0, 2.5]  # half of an axis's nodes lie within this; one for each K <many positive>
  window = [4.0, 4.0]  # half-width of the pictures, likewise <many positive>
  tol = 0.001  # tolerance of the adaptive steps <positive>
  dt = None  # a fixed step instead; the paper has 0.1 <optional positive>
  dtype = "float32"  # single or double precision <float32 | float64>
  check_until = 10.0  # compare these shortcuts with the paper's step up to this time <positive>
  basis = "chebyshev"  # the paper's, or ours <chebyshev | sinc>
  out = ""  # folder for the figures and results.json

10_allen_cahn_3d: |
  s = [0.75, 0.85, 1.0]  # the paper has 0.3, 0.5, 0.6, 0.8, 1 and 1.2 <many order from 0.3 to 1.2>
  epsilon = 0.035  # sets the width of the interfaces; the paper has 0.02 <positive>
  N = 76  # nodes along each axis; the paper has 200 <size>
  T = 45.0  # final time; the paper has 100 <positive>
  scale = 1.0  # half of an axis's nodes lie within this distance of the centre <positive>
  window = 1.0  # half-width of the pictures <positive>
  seed = 0  # of the noise <integer>
  tol = 0.001  # tolerance of the adaptive steps <positive>
  dt = None  # a fixed step instead; the paper has 0.1 <optional positive>
  dtype = "float32"  # single or double precision <float32 | float64>
  check_until = 3.0  # compare these shortcuts with the paper's step up to this time <positive>
  basis = "chebyshev"  # the paper's, or ours <chebyshev | sinc>
  out = ""  # folder for the figures and results.json

11_heavy_tails: |
  s = [0.3, 0.5, 0.8]  # orders of the Fisher fronts <many order from 0.3 to 0.95>
  N = 500  # nodes of the two mapped grids for the fronts <size>
  box = 200.0  # half-width of the periodic box for the fronts <positive>
  distance = 30000.0  # follow each front about this far <positive>
  out = ""  # folder for the figures and results.json

12_your_own_model: |
  species = ["u", "v"]  # the names that the formulas use <many text>
  s = 0.95  # the order, for all species or for each <one_or_mapping order from 0.2 to 1>
  D = 0.1  # diffusion coefficient, likewise <one_or_mapping nonnegative>
  reaction = {"u": "u*(r*(1 - u) - v)", "v": "v*(gain*u - death)"}  # of each <mapping formula>
  constants = {"r": 0.4, "gain": 1.0, "death": 0.4}  # for the formulas <mapping real>
  initial = {"u": "0.8*exp(-x^2)", "v": "0.3*exp(-x^2)"}  # the data at the start <mapping formula>
  T = 30.0  # final time <positive>
  far_field = 0.0  # the value at infinity <one_or_mapping real>
  symbol = {}  # for a species, an operator as a formula in the wavenumber k <mapping formula>
  time_order = 1.0  # below 1, of a Caputo derivative <one_or_mapping positive from 0.3 to 1>
  walls = {}  # the conditions at the ends of an interval <mapping mapping mapping formula>
  dim = 1  # dimensions of space <1 | 2 | 3>
  basis = None  # <auto | sinc | chebyshev | cosine | fourier | box | interval | ball | radial | none>
  N = None  # nodes on an axis; None is 600, or 48 on an interval, or 80 in a ball <optional size>
  scale = None  # the nodes are densest within this distance; None is 3 <optional positive>
  core = None  # evenly spaced nodes within this distance <optional nonnegative>
  reach = None  # the outermost node <optional positive>
  spacing = None  # fourier only: of the nodes in the core <optional positive>
  box = None  # box and interval: the two ends <optional times>
  radius = 1.0  # ball, or radial with walls <positive>
  boundary = "periodic"  # box only <periodic | neumann | dirichlet>
  max_nodes = None  # auto only: the most on an axis <optional size>
  snapshots = 31  # evenly spaced from 0 to T <integer>
  times = None  # or list the times to save, in place of T and snapshots <optional times>
  stop = None  # end where the largest value of this formula changes sign <optional formula>
  tol = 0.000001  # tolerance of the adaptive steps <positive>
  dt = None  # a fixed step instead <optional positive>
  symmetry = None  # "even" saves work if all is mirrored in each axis <even | none>
  dtype = "float64"  # the precision <float32 | float64>
  window = None  # half-width of the pictures; found by itself if None <optional positive>
  movie = "gif"  # its format <gif | mp4 | none>
  out = ""  # folder for the figures, the movie and the saved run

13_method_in_one_page: |
  s = 0.8  # the order <order from 0.3 to 1>
  N = 200  # there is one node more than this, and as many modes <size>
  scale = 5.0  # ν in the text; half of the nodes lie within it <positive>
  dt = 0.25  # the time step, τ in the text <positive>
  steps = 80  # how many steps to take <size>
  out = ""  # folder for the figure and results.json

14_explore: |
  s = 0.7  # the order, for the walkers and where its slider starts <order from 0.2 to 1>
  D = 0.1  # diffusion coefficient, likewise <positive>
  r = 0.25  # growth rate, where its slider starts <nonnegative>
  walkers = 200000  # how many we release <size>
  seed = 0  # another seed gives other random jumps <integer>
  out = ""  # folder for the figures and results.json

15_gray_scott_resolved: |
  s = 0.85  # the order <order from 0.81 to 0.9>
  kappa = 0.055  # kill rate <positive>
  radius = 0.12  # of the disc; the paper has 1 <positive>
  T = 600.0  # final time <positive>
  window = 0.35  # half-width of the region that the pattern stays in <positive>
  spacing = [0.005, 0.004]  # of the two grids that should agree <many positive>
  coarse_N = 130  # Chebyshev grid to compare with; the paper has 800 <size>
  coarse_scale = 0.4  # half of its nodes on an axis lie within this; the paper has 1 <positive>
  tol = 0.0001  # tolerance of the adaptive steps <positive>
  out = ""  # folder for the figures and results.json

16_box_or_whole_space: |
  s = 0.5  # the order to compare with ordinary diffusion <order from 0.2 to 0.85>
  L = 40.0  # half-width of the box <positive>
  T = 20.0  # final time <positive>
  sizes = [128, 256, 512, 1024]  # nodes across a square, for the timing <many size from 16 to 2048>
  out = ""  # folder for the figures and results.json

17_travelling_fronts: |
  a = 0.25  # the threshold below which a population dies <positive from 0.25 to 0.75>
  T = 200.0  # final time of the first front <positive from 1 to 1000>
  s = [0.5, 0.75]  # orders of the fronts from a step <many order from 0.4 to 0.9>
  tol = 0.00001  # the error allowed in the first front <positive>
  out = ""  # folder for the figures and results.json

18_patterns_resolved: |
  s = [0.85, 1.0]  # the paper also has 0.75 <many order from 0.75 to 1>
  kappa = [0.055]  # kill rates; the paper also has 0.061 <many positive>
  radius = 0.1  # R, of the disc; the paper has 1 <positive>
  times = [200, 400, 1200]  # of the pictures, two or more; the paper ends at 30000 <times>
  window = 0.35  # half-width of the pictures <positive>
  close_up = 0.25  # the close-ups run from 0 to this <positive>
  spacing = [0.44, 0.52]  # in units of L: one value, or one for each s <many positive>
  finer = 0.8  # the second spacing, as a share of the first <positive>
  dt = 8.0  # time step <positive>
  seed = 0  # of the perturbation <integer>
  size = 0.01  # of the perturbation <positive>
  out = ""  # folder for the figures and results.json

19_spirals_resolved: |
  s = [0.95, 1.0]  # the paper has 0.75, 0.85 and 1 <many order from 0.75 to 1>
  K = [0.0002]  # diffusion coefficients; the paper has 0.0001, 0.00005 and 0.00001 <many positive>
  times = [64, 96, 280]  # of the pictures, two or more; the paper ends at 2000 <times>
  window = [1.8]  # half-width of the pictures: one value, or one for each K <many positive>
  spacing = 1.55  # in units of ℓ <positive>
  finer = 0.8  # the second spacing, as a share of the first <positive>
  dt = 1.6  # time step <positive>
  out = ""  # folder for the figures and results.json

20_phases_resolved: |
  s = [0.6, 0.9]  # orders in 2-D; the paper also has 0.3 <many order from 0.3 to 1>
  s_3d = [0.8, 1.2]  # the paper has 0.3, 0.5, 0.6, 0.8, 1 and 1.2 <many order from 0.3 to 1.2>
  epsilon = 0.04  # sets the width of the interfaces; the paper has 0.02 <positive>
  times = [10, 20, 60]  # of the pictures; the paper ends at 100 <times>
  period = [3.0, 2.2]  # of the noise, in 2-D and in 3-D <many positive>
  shortest = [0.05, 0.2]  # its shortest wave, likewise <many positive>
  most_nodes = [320, 48]  # an axis, likewise; beyond this we magnify <many size>
  finer = 0.8  # the second spacing, as a share of the first <positive>
  dt = 1.0  # time step <positive>
  seed = 0  # of the noise <integer>
  out = ""  # folder for the figures and results.json

21_more_equations: |
  s = 0.75  # for Burgers' equation and the skewed flights <order from 0.6 to 1>
  beta = 0.8  # the skewness of those flights <real from -1 to 1>
  tol = 0.000001  # tolerance of the adaptive steps <positive from 1e-7 to 1e-4>
  out = ""  # folder for the figures and results.json

22_memory_in_time: |
  alpha = [0.5, 0.75, 1.0]  # orders in time; the walkers have the first <many positive from 0.4 to 1>
  s = 0.75  # the order in space <order from 0.5 to 0.9>
  walkers = 20000  # how many to simulate <size from 100 to 200000>
  seed = 0  # of their random numbers <integer>
  r = 0.5  # the growth rate in Fisher's equation <positive>
  tol = 0.0001  # tolerance of the adaptive steps <positive>
  out = ""  # folder for the figures and results.json

23_stiff_reactions: |
  rates = [1, 10, 100, 1000, 10000]  # values of k; include a large one <many positive from 1 to 1e5>
  s = 0.7  # the order, in the gel and in the wave <order from 0.5 to 0.95>
  tol = 0.00001  # tolerance of the steps in the gel <positive>
  T = 0.8  # final time of the wave <positive from 0.2 to 1.2>
  out = ""  # folder for the figures and results.json

24_ground_states: |
  lowest = 0.35  # the branches run from the order 1 down to this <order from 0.3 to 0.9>
  a = 0.25  # threshold of the front's reaction <positive from 0.1 to 0.45>
  N = 200  # nodes <size>
  out = ""  # folder for the figures and results.json

25_why_spots_split: |
  orders = [1, 0.85, 0.75, 0.6, 0.5]  # the paper's three are always added <many order from 0.4 to 1>
  s = 0.85  # the order that we look at closely, and run on the plane <order from 0.4 to 1>
  offset = 0.0015  # how far the κ of those runs lies from the threshold <positive>
  T = 1200.0  # their final time, which is stretched for an order below 0.85 <positive>
  out = ""  # folder for the figures and results.json

26_three_laplacians: |
  s = 0.5  # the order <order from 0.2 to 1>
  T = 0.5  # time of the comparison <positive from 0.1 to 5>
  walkers = 4000  # from each starting point <integer>
  out = ""  # folder for the figures and results.json

27_is_it_anomalous: |
  table = None  # your file, in quotes, such as "~/tracer.csv" <optional text>
  columns = {}  # its own titles, such as {"x": "depth", "u": "c"} <mapping text>
  source = "release"  # or "inflow": all upstream of the origin starts full <release | inflow>
  release = "amount*exp(-x^2)"  # the concentration at the start of a release <formula>
  guess = {"D": 1.0, "amount": 2.0}  # for D, any drift, and the release's unknowns <mapping real>
  out = ""  # folder for the figures and results.json

28_where_patterns_come_from: |
  b = 4.2  # the rate at which u turns into v <positive from 1 to 11>
  s_u = 0.75  # the order of u <order from 0.5 to 1>
  s_v = 0.75  # the order of v <order from 0.5 to 1>
  D_v = 10.0  # the diffusion coefficient of v; that of u is 1 <positive from 1 to 30>
  T = 60.0  # final time of the run on a ring <positive from 5 to 500>
  N = 2048  # nodes on that ring <size from 512 to 16384>
  seed = 0  # of the noise <integer>
  orders = [0.3, 0.6, 1]  # the map tries each pair of these <many order from 0.3 to 1>
  out = ""  # folder for the figures and results.json

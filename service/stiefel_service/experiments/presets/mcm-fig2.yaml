description: >-
  Wang, Gao and Liu, Figure 2: the multipliers correction methods against their predecessors.
problems:
  - family: quadratic
    grid: {n: [1000, 2000, 3000, 4000, 5000, 6000], p: 60}
solvers: [gr, gp, cbcd, grp, gpp, cbcdp]
seeds: 1
stop: {rtol: 1e-5, xtol: 1e-6, ftol: 1e-10, window: 5, max_iterations: 3000}
analysis: {solved: stopped}
quick:
  problems:
    - family: quadratic
      grid: {n: [300, 600, 900], p: 30}
  seeds: 2

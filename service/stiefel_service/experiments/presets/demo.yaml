description: Six solvers on four families, at sizes that finish in about a minute on two cores.
problems:
  - family: brockett
    grid: {n: [60, 120], p: [3, 6]}
  - family: quadratic
    grid: {n: [60, 120], p: [3, 6]}
  - family: eigenspace
    grid: {n: [60, 120], p: [3, 6]}
  - family: nonlinear-eigen
    grid: {n: [200, 400], p: [5, 10]}
solvers: [gpp, implicit-sd, afbb, expen-cg, optm, mopt-qr]
seeds: 30
stop: {rtol: 1e-6, max_iterations: 10000}
quick: {seeds: 1}

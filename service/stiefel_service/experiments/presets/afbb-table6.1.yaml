description: >-
  Jiang and Dai, Table 6.1: low-rank correlation matrices; the residual is √(2·fun). The gene matrices of Ex.
  5 to 9 are not shipped, so their perturbation is applied to Ex. 3.
problems:
  - family: correlation
    grid: {model: [ex2, ex3], n: 500, rank: [2, 5, 20, 50, 100, 125]}
  - family: correlation
    grid: {model: ex3, n: 500, perturbation: 0.05, rank: [5, 20, 50]}
solvers: [seminewton, pencorr, afbb, optm]
seeds: 1
stop: {rtol: 1e-5, xtol: 1e-5, ftol: 1e-8, window: 5, max_iterations: 3000}
analysis: {solved: stopped}
quick:
  problems:
    - family: correlation
      grid: {model: [ex2, ex3], n: 500, rank: [5, 20, 50]}
  seeds: 1

# Fixed for ever: published standings rest on every line. Problems come in sixes, which are a family's easier
# setting in three rising sizes, and then its harder setting in three.
description: >-
  The standard suite of problems with an ℓ₁ term: sparse PCA and compressed modes in three sizes, with strong and weak
  weights. Run it with --plugin to rank your solver against the whole catalogue.
problems:
  - {family: sparse-pca, grid: {n: 100, p: 3, mu: 0.8, samples: 50}}
  - {family: sparse-pca, grid: {n: 300, p: 5, mu: 0.8, samples: 50}}
  - {family: sparse-pca, grid: {n: 800, p: 8, mu: 0.8, samples: 50}}
  - {family: sparse-pca, grid: {n: 100, p: 3, mu: 0.1, samples: 50}}
  - {family: sparse-pca, grid: {n: 300, p: 5, mu: 0.1, samples: 50}}
  - {family: sparse-pca, grid: {n: 800, p: 8, mu: 0.1, samples: 50}}
  - {family: sparse-pca, grid: {n: 100, p: 6, mu: 1.2, samples: 20}}
  - {family: sparse-pca, grid: {n: 300, p: 10, mu: 1.2, samples: 20}}
  - {family: sparse-pca, grid: {n: 800, p: 12, mu: 1.2, samples: 20}}
  - {family: sparse-pca, grid: {n: 100, p: 6, mu: 0.2, samples: 20}}
  - {family: sparse-pca, grid: {n: 300, p: 10, mu: 0.2, samples: 20}}
  - {family: sparse-pca, grid: {n: 800, p: 12, mu: 0.2, samples: 20}}
  - {family: compressed-modes, grid: {n: 64, p: 4, mu: 0.3}}
  - {family: compressed-modes, grid: {n: 128, p: 4, mu: 0.3}}
  - {family: compressed-modes, grid: {n: 256, p: 4, mu: 0.3}}
  - {family: compressed-modes, grid: {n: 64, p: 4, mu: 0.1}}
  - {family: compressed-modes, grid: {n: 128, p: 4, mu: 0.1}}
  - {family: compressed-modes, grid: {n: 256, p: 4, mu: 0.1}}
  - {family: compressed-modes, grid: {n: 64, p: 6, mu: 0.3}}
  - {family: compressed-modes, grid: {n: 128, p: 8, mu: 0.3}}
  - {family: compressed-modes, grid: {n: 256, p: 10, mu: 0.3}}
  - {family: compressed-modes, grid: {n: 64, p: 6, mu: 0.1}}
  - {family: compressed-modes, grid: {n: 128, p: 8, mu: 0.1}}
  - {family: compressed-modes, grid: {n: 256, p: 10, mu: 0.1}}
solvers: [auto]
seeds: 10
draws: independent
stop: {rtol: 1e-6, max_iterations: 5000, max_seconds: 300}
quick: {seeds: 1, sample: 6}

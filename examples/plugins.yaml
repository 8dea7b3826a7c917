problems:
  - family: nearest-frame
    grid: {n: [20, 40], p: 3}
solvers: [my-descent, afbb]
seeds: 5

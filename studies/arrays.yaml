# A square lattice of cylinders that fill 0.05, 0.1 and 0.2, and a cubic one of spheres that fill 0.027, 0.064 and 0.125.
job:
  box: [32, 32, 8]
  swimmer: null
  fluid: {force: [0.002, 0, 0]}
  run: {steps: 60000}
cases:
  - {obstacles: [{cylinder: {radius: 4.037}}]}
  - {obstacles: [{cylinder: {radius: 5.7092}}]}
  - {obstacles: [{cylinder: {radius: 8.074}}]}
  - {obstacles: [{sphere: {radius: 4.4665}}], box: 24, run.steps: 45000}
  - {obstacles: [{sphere: {radius: 5.9554}}], box: 24, run.steps: 45000}
  - {obstacles: [{sphere: {radius: 7.4442}}], box: 24, run.steps: 45000}

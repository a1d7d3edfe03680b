# Poiseuille's flow in a pipe of radius 8 and a square duct of side 12, wherever they lie among the cells.
job:
  box: [12, 20, 20]
  swimmer: null
  fluid: {force: [0.04, 0, 0]}
  run: {steps: 30000}
cases:
  - {obstacles: [{pipe: {radius: 8}}]}
  - {obstacles: [{pipe: {radius: 8, position: [0, 10.37, 10.5]}}], seed: 2}
  - {obstacles: [{pipe: {radius: 8}}], fluid.angular_momentum: true, fluid.force: [0.02, 0, 0]}
  - {obstacles: [{mesh: {file: pipe.obj, scale: 8, position: [0, 10.37, 10.5], fluid: inside}}], seed: 3}
  - {obstacles: [{block: {low: [0, 0, 0], high: [12, 8, 20]}}, {block: {low: [0, 0, 0], high: [12, 20, 8]}}]}
  - {obstacles: [{block: {low: [0, 0.37, 0], high: [12, 8.37, 20]}}, {block: {low: [0, 0, 0.6], high: [12, 20, 8.6]}}], seed: 2}
  - {obstacles: [{mesh: {file: duct.obj, scale: 12, position: [0, 4.37, 4.6], fluid: inside}}], seed: 3}

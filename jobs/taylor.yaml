# Tracers that diffuse in Poiseuille's flow spread along it, as Taylor and Aris found.
box: 16
swimmer: null
walls: true
fluid: {force: [0.015, 0, 0]}
tracers: {count: 40000, diffusion: 0.1, every: 4500}
run: {steps: 90000}

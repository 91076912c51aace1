# The study of the folders beside it, which version 0.1.0 wrote. None of them may ever be written again.
format: 1
name: Two pumps
mission: 100 h
parameters:
  wear: 1e-4
components:
  main: {failure: {rate: wear}, repair: {lognormal: {mu: 1, sigma: 0.5}}}
  backup: {failure: {weibull: {shape: 1.5, scale: 20}}, dormancy: 0.2, repair: {rate: 0.2}}
gates:
  pumps: {spare: [main, backup]}
measures:
  loss: {integral: 40 * main.down, threshold: 100}
top: pumps

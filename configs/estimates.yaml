# What does it cost to estimate the strain-life constants from the tensile strength alone?
# The library's alloys have measured constants, so each estimate is compared with those.
# The other estimates need RA, HB or n_necking: see hotta-manson.yaml.
title: Estimated against measured constants
grid:
  material: [{family: steel}, {family: aluminium}]
  constants: [experimental, uniform-material-law, medians]
  Kt: [2, 3]
  R: -1
  Sa_over_Su: {start: 0.1, stop: 0.4, step: 0.05}
keep:
  life: {max: 1.0e+8}
compare: {constants: experimental}
statistics:
  over: [material]
  bands: [2, 3, 10]
output:
  path: results/estimates.nc

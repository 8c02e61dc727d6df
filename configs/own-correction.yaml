# Where does a correction of my own lie among the classics? With an exponent of 1.5, its lives are
# between Goodman's (exponent 1) and Gerber's (2). docs/methods/models.md lists what an expression may use.
title: A mean-stress correction of one's own
model: stress-life
grid:
  material: Man-Ten (Hot Rolled)
  mean_stress:
    - goodman
    - {name: mine, equivalent: "sigma_a / (1 - (max(sigma_m, 0) / Su)**1.5)"}
    - gerber
  Sa: 200
  Sm: [0, 50, 100, 150]
compare: {mean_stress: goodman}
statistics:
  over: []
output:
  path: results/own-correction.nc

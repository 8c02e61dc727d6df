# The steel half of Barros and Durán's study (see constants-study.yaml). For these nine steels the
# compatible constants are a fair shortcut: about 2 % of the ratios are outside a factor of 1.25.
title: Fitted against compatible cyclic constants, steels
grid:
  material: {family: steel}
  constants: [experimental, compatible]
  Kt: [2, 3, 4]
  R: [-1, -0.5, 0, 0.5]
  Sa_over_Su: {start: 0.04, stop: 0.30, num: 9}
keep:
  Smax_over_Su: {max: 0.7}
  sigma_max_over_Su: {max: 1.5}
  life: {max: 1.0e+9}
compare: {constants: experimental}
statistics:
  over: [material]
output:
  path: results/constants-study-steel.nc

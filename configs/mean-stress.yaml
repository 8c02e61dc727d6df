# How much does the mean-stress correction matter? They part as R rises: at R = 0.3, ignoring the
# mean gives six times the life on average. At R = -1 four of them agree. SWT does not, by up to
# about 20 %, because it takes the stress from the measured cyclic curve.
# Books swap the names "Morrow" and "modified Morrow"; docs/methods/models.md gives each formula.
title: Mean-stress corrections against the modified Morrow equation
grid:
  material: {family: steel}
  mean_stress: [modified-morrow, manson-halford, swt, walker, none]
  gamma: 0.65  # Walker's exponent; illustrative
  Kt: 2.5
  R: [-1, -0.5, 0, 0.3]
  Sa_over_Su: {start: 0.12, stop: 0.3, num: 10}
keep:
  Smax_over_Su: {max: 0.7}
  life: {max: 1.0e+9}
compare: {mean_stress: modified-morrow}
statistics:
  over: [material, Sa_over_Su]
  bands: [1.5, 2, 5]
output:
  path: results/mean-stress.nc

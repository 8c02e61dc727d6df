# A billion lives in flat memory: 23 alloys x 2 constants x 4 Kt x 2332 Sa x 2332 Smax.
# Only the statistics are stored, so the file is small. `sweep check` estimates the time.
# To keep every life as well (5 GB): --set output.variables=[life] --set output.dtype=float32
title: Compatible constants over a billion load cases
grid:
  material: {family: aluminium}
  constants: [experimental, compatible]
  Kt: [1.5, 2, 3, 4]
  Sa_over_Su: {start: 0.04, stop: 0.30, num: 2332}
  Smax_over_Su: {start: 0.30, stop: 0.70, num: 2332}
compare: {constants: experimental}
statistics:
  over: [Sa_over_Su, Smax_over_Su]
  bands: [1.25, 1.5, 2]
output:
  path: results/billion.nc
  variables: []

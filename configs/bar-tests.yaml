# Predicted lives beside tested ones. Each row of the table has its own material and load.
# The tested lives are made up: put your own in their place. Here all predictions are within a
# factor of 4, and SWT's are all on the safe side. In Python, the ratio is ds.life / ds.N_test.
title: Notched bars, predicted and tested
grid:
  case:
    file: bar-tests.csv
    labels: [N_test, batch]     # columns of your own, which the result keeps
  mean_stress: [modified-morrow, swt]
output:
  path: results/bar-tests.nc

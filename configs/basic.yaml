# How long does a notched part live? A plain sweep of material x Kt x Sa x Smax.
# Stresses are in MPa, loads are amplitudes, and lives are in cycles.
title: Notched life of three alloys
grid:
  material: [2024-T3, 7075-T651, SAE 1045 (HR & Norm.)]  # `sweep materials` lists the library
  Kt: [1.5, 2, 3]  # A list or a range makes a dimension.
  Sa: {start: 40, stop: 200, step: 5}  # nominal amplitude
  Smax: {start: 50, stop: 300, step: 5}  # nominal maximum
keep:
  life: {max: 1.0e+9}  # Longer lives are flagged, and left out of the statistics.
statistics:
  over: [Sa, Smax]
output:
  path: results/basic.nc
  variables: [life, sigma_a, sigma_m, eps_a]

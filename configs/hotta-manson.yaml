# Hotta et al. found that Manson's two estimates often overstate the low-cycle strength of steels.
# Ratios above 1 here show where Manson's lives are the longer.
# ILLUSTRATIVE INPUTS: these three steels are made up, since the paper tabulates no tensile data.
title: Manson's estimates against Hotta's (illustrative steels)
grid:
  material:
    - {name: mild, family: steel, E: 206000, Su: 430, RA: 0.65, n_necking: 0.22}
    # Above 588 MPa (60 kgf/mm2) Hotta's curve has a kink; `kink: true` or `false` overrides that.
    - {name: quenched, family: steel, E: 206000, Su: 830, RA: 0.6, n_necking: 0.1}
    - {name: ultra-high-strength, family: steel, E: 206000, Su: 1750, RA: 0.45, n_necking: 0.04}
  constants: [hotta, universal-slopes, four-point]
  Kt: 3
  R: -1
  Sa_over_Su: {start: 0.2, stop: 0.5, step: 0.025}
compare: {constants: hotta}
statistics:
  over: [Sa_over_Su]
  bands: [1.5, 2, 3]
output:
  path: results/hotta-manson.nc

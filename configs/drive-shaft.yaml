# A grooved shaft under bending, torque and a preload: where does it crack, and which load does it?
# It cracks at the root of the groove, and the torque does more of the damage than the bending.
# drive-shaft.frd is CalculiX's result for a tube of 30 × 12 mm with a groove of radius 3 mm.
# Its steps are a moment of 1 N·m, a torque of 1 N·m, and a pull of 20 kN, each solved alone.
# ILLUSTRATIVE INPUTS: the mesh is coarse, and the channels in drive-shaft.csv are made up.
title: Life of a grooved drive shaft
model: stress-life
grid:
  material: RQC-100
  loads:
    bending:
      field: {file: drive-shaft.frd, step: 1, unit: MPa}
      history: {file: drive-shaft.csv, channel: Moment}
    torque:
      field: {file: drive-shaft.frd, step: 2, unit: MPa}
      history: {file: drive-shaft.csv, channel: Torque}
      scale: [1, 1.2]  # What would a stronger motor cost?
    preload:
      field: {file: drive-shaft.frd, step: 3, unit: MPa}
      steady: true
  multiaxial: brown-miller
output:
  path: results/drive-shaft.nc
  critical_only: true  # Without it, every node gets its life, which takes longer.

grid:
  material: Man-Ten
  field:
    file: peak-steps.csv
    unit: MPa
    columns: {xx: peak}
    step: 2
    steady: {step: 1}

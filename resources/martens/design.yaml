# Hair tubes for martens. `genotally simulate` makes the other files from this one.
format: 1
seed: 1
layout: {rows: 8, columns: 8, spacing: 1000, density: 0.7, sigma: 600, lambda0: 0.3, effort_cv: 0.25}
occasions: 4
start: 2024-09-02
loci: 9
replicates: 2
sexed: true

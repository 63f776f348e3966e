# Simulated from design.yaml: 107 animals, of which 50 left a sample. See truth.csv.
format: 1
calls: calls.csv
samples: samples.csv
known_identity: true_animal
detectors: detectors.csv  # the true density is 0.7 per km2

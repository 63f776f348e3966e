# For SNP panels that are run once. comparative.yaml explains each key.
format: 1
name: snp_single_run
description: one run is enough, and a sample needs a call rate of 70%

consensus:
  heterozygote: 1
  homozygote: 1
  accept: provisional
  max_runs: 3

culling:
  min_typed_share: 0.7
  min_loci: 8
  enough_loci: 1000
  min_amplified_share: 0.5
  min_quality_index: 0
  mixed_loci: 2
  excess_heterozygosity: true

# For SNP panels that are run twice or more. comparative.yaml explains each key.
format: 1
name: snp_replicated
description: each genotype must be seen twice, at 60% of a sample's SNPs

consensus:
  heterozygote: 2
  homozygote: 2
  accept: confirmed
  max_runs: 5

culling:
  min_typed_share: 0.6
  min_loci: 8
  enough_loci: 1000
  min_amplified_share: 0.5
  min_quality_index: 0
  mixed_loci: 2
  excess_heterozygosity: true

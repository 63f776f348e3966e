# The comparative multiple-tubes rule (Frantz et al. 2003). To make your own protocol, copy this
# file, edit it, and name the copy under `protocol` in the study file.
format: 1
name: comparative
description: a heterozygote must be seen twice and a homozygote three times

consensus:
  heterozygote: 2         # runs that must show each of the two alleles
  homozygote: 3           # runs that must show the allele alone
  accept: confirmed       # or provisional: also match on genotypes with fewer runs
  max_runs: 7             # after this many, a locus is not worth another run

culling:
  min_typed_share: 0.66   # to keep a sample: accepted genotypes at this share of the loci tried,
  min_loci: 4             # at no fewer loci than this (or the whole panel, if it is smaller),
  enough_loci: 12         # and this many always do
  min_amplified_share: 0.5  # a sample that falls short is rerun if this share of loci amplified
  min_quality_index: 0    # cull below this
  mixed_loci: 2           # cull as a mixture with a third allele at this many loci
  excess_heterozygosity: false  # true: also where far too many SNPs are heterozygous

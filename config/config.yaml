# yaml-language-server: $schema=../workflow/schemas/config.schema.yaml
# What `snakemake --cores 2` runs. Paths are from the checkout.
studies:
  - resources/lynx/study.yaml
  - resources/bears/study.yaml
  - resources/martens/study.yaml
out: results
# Any keys of a study file. A study's own keys come first.
defaults:
  seed: 1

# The schema of genotally.model.settings.workflow.Config, which validates the config at load.
additionalProperties: false
description: The studies that Snakemake runs.
properties:
  studies:
    description: Study files or calls files
    items:
      format: path
      type: string
    minItems: 1
    title: Studies
    type: array
  samples:
    anyOf:
    - format: path
      type: string
    - type: 'null'
    default: null
    description: The sample sheet of a single calls file
    title: Samples
  out:
    default: results
    description: Each study gets a folder in this
    pattern: ^[^{}]+$
    title: Out
    type: string
  until:
    default: report
    description: The stage to stop after
    title: Until
    type: string
  defaults:
    anyOf:
    - additionalProperties: true
      type: object
    - type: 'null'
    default: null
    description: Keys for every study file
    title: Defaults
required:
- studies
title: Config
type: object

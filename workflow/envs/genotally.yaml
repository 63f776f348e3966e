# The rules run in Snakemake's own interpreter, so this is the environment to start it from:
#   conda env create --file workflow/envs/genotally.yaml
name: genotally
channels:
  - conda-forge
  - nodefaults
dependencies:
  - python>=3.11
  - biopython>=1.85
  - charset-normalizer>=3.4
  - filelock>=3.16
  - formulaic>=1.1
  - jinja2>=3.1
  - matplotlib-base>=3.9
  - numba>=0.61
  - numpy>=2.2
  - pandas>=3.0
  - pydantic>=2.10
  - pyproj>=3.7
  - pyshp>=3.0
  - python-calamine>=0.4
  - pyyaml>=6.0
  - rich>=13.9
  - scipy>=1.15
  - shapely>=2.1
  - threadpoolctl>=3.5
  - typer>=0.15
  - xlsxwriter>=3.2
  - pip
  - pip: # genotally itself, which brings Snakemake
      - ../..

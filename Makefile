PYTHON ?= python3
VENV := .venv
BIN := $(VENV)/bin
INSTALLED := $(VENV)/installed

.PHONY: run test lint verify benchmark

run: $(INSTALLED)
	$(BIN)/snakemake --cores 2 --workflow-profile workflow/profiles/default --quiet rules progress host

test: $(INSTALLED)
	$(BIN)/pytest -q -n 2 --dist worksteal

lint: $(INSTALLED)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy --strict src
	$(BIN)/mypy --strict --platform win32 --cache-dir .mypy_cache/win32 src
	$(BIN)/snakefmt --check Snakefile workflow
	$(BIN)/snakemake --lint

verify: $(INSTALLED)
	$(BIN)/python scripts/verify.py $(ARGS)

benchmark: $(INSTALLED)
	$(BIN)/python scripts/benchmark.py $(ARGS)

$(INSTALLED): pyproject.toml constraints.txt
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet --constraint constraints.txt --editable ".[dev,slurm]"
	touch $@

PYTHON ?= python3
CORES ?= all
DATA ?= ../shared/data
BIN := .venv/bin
INSTALLED := .venv/installed

.PHONY: all public test validate lint bench

all: $(INSTALLED)
	$(BIN)/snakemake --cores $(CORES)

public: $(INSTALLED)
	$(BIN)/snakemake --cores $(CORES) --configfile workflow/config/public.yaml --config data_dir=$(DATA)

test: $(INSTALLED)
	$(BIN)/pytest --numprocesses auto --maxprocesses 4 --dist loadfile

validate: $(INSTALLED)
	$(BIN)/pytest -m validation --capture no

lint: $(INSTALLED)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/snakemake --lint

bench: $(INSTALLED)
	$(BIN)/python benchmarks/run.py

$(INSTALLED): envs/requirements.txt pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --requirement envs/requirements.txt
	$(BIN)/pip install --quiet --no-deps --editable .
	touch $@

PYTHON ?= python3
CORES ?= all
DATA ?= $(or $(wildcard ../shared/data),data)
CASE_TOOL ?= ../shared/tools/make_benchmark_case.py
DAPPER := .venv/dapper
LOWEST := .venv/lowest
BIN := .venv/bin
INSTALLED := .venv/installed
TOO_OLD := shoalcast needs Python 3.11 or later. Name one, as in: make PYTHON=python3.12

.PHONY: all public quick test validate lint lowest newest docs bench

all: $(INSTALLED)
	@$(BIN)/snakemake --cores $(CORES)

public: $(INSTALLED)
	@$(BIN)/snakemake --cores $(CORES) --configfile workflow/config/public.yaml --config data_dir=$(DATA)

test: $(INSTALLED)
	$(BIN)/pytest --numprocesses auto --maxprocesses 4 --dist loadfile --no-loadscope-reorder

quick: $(INSTALLED)
	$(BIN)/pytest --numprocesses auto --maxprocesses 4 --dist loadfile --quick --quiet

validate: $(INSTALLED)
	SHOALCAST_LAW_EXAMPLES=12 $(BIN)/pytest tests/laws --quiet
	$(BIN)/pytest -m validation --capture no --quiet

lint: $(INSTALLED)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/python .ci/lint_workflow.py

lowest:
	$(PYTHON) -m venv --clear $(LOWEST)
	$(PYTHON) envs/lowest.py > $(LOWEST)/requirements.txt
	$(LOWEST)/bin/pip install --quiet --requirement $(LOWEST)/requirements.txt --editable ".[dev]"
	$(LOWEST)/bin/pytest

newest:
	$(PYTHON) envs/newest.py install
	$(PYTHON) envs/newest.py test

docs: $(INSTALLED)
	$(BIN)/python docs/reference.py > docs/configuration.md
	$(BIN)/python docs/parfile_elements.py > docs/parfile-elements.md

bench: $(INSTALLED) $(DAPPER)
	$(BIN)/python benchmarks/run.py --case-tool $(CASE_TOOL) --dapper $(DAPPER)/bin/python --data $(DATA)
	$(BIN)/python benchmarks/starter.py
	$(BIN)/python benchmarks/tables.py
	$(BIN)/python benchmarks/projection.py

# In an environment of its own, since it holds other libraries back.
$(DAPPER):
	$(PYTHON) -m venv $@
	$@/bin/pip install --quiet "dapper>=1.7.1" || (rm -r $@; false)

$(INSTALLED): envs/requirements.txt pyproject.toml
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("$(TOO_OLD)")'
	@$(PYTHON) envs/install.py
	@touch $@

PYTHON ?= python3
BIN := .venv/bin

.PHONY: run test setup lint docs pictures

run: setup
	$(BIN)/hexmile

test: .venv/.tools
	$(BIN)/python -m pytest --numprocesses 2 --dist worksteal

setup: .venv/.installed

lint: .venv/.tools
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

docs: setup
	$(BIN)/python -X utf8 -m dss.studies.reporting.reference > docs/reference.md

pictures: .venv/.tools
	$(BIN)/python -m tests.browser.pictures

# The last step compiles the solvers, so that no first plan waits for that.
.venv/.installed: requirements.txt pyproject.toml
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("Hexmile needs Python 3.11 or later: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet -r requirements.txt -e .
	$(BIN)/python -c 'from dss.studies.catalogue import compile_all; compile_all()'
	@touch $@

.venv/.tools: .venv/.installed
	$(BIN)/python -m pip install --quiet -r requirements.txt -e '.[dev]'
	@touch $@

PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check -c constraints.txt -e

.PHONY: demo test lint bench clean

demo: .venv/run.stamp  ## Plan, replay and report the five-site case
	$(BIN)/towline run scenarios/examples/five-sites.yaml --out towline-out

test: lint  ## Every check and test
	$(BIN)/pytest -q -n 2

lint: .venv/dev.stamp
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: .venv/bench.stamp  ## The tables of docs/performance.md: make bench [INSTANCES=folder] [TABLES="case engines"]
	$(BIN)/python -m benchmarks $(if $(INSTANCES),--instances "$(INSTANCES)") $(TABLES)

clean:
	rm -rf .venv build dist towline.egg-info

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Towline needs Python 3.11 or later: make PYTHON=python3.12 ...")'
	$(PYTHON) -m venv .venv

.venv/run.stamp: pyproject.toml constraints.txt | $(BIN)/pip
	$(INSTALL) .
	@touch $@

.venv/%.stamp: pyproject.toml constraints.txt | $(BIN)/pip
	$(INSTALL) ".[$*]"
	@touch $@

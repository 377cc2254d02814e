PYTHON ?= python3
BIN := .venv/bin

.PHONY: run test soak lint bench docs

run: .venv/.base
	@$(BIN)/ibpws derive exchange

test: .venv/.test
	$(BIN)/pytest -q -n auto --maxprocesses 8

soak: .venv/.test
	$(BIN)/pytest -q -n auto --maxprocesses 8 --timeout 7200 tests/soak/soak_*.py

lint: .venv/.lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: .venv/.base
	$(BIN)/python benchmarks/run.py

docs: .venv/.base
	$(BIN)/python -c 'from ibpws.paper.page import misprints_page; print(misprints_page(), end="")' > docs/misprints.md

.venv/.base: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --disable-pip-version-check --editable .
	@touch $@

.venv/.%: .venv/.base
	$(BIN)/pip install --quiet --disable-pip-version-check --editable ".[$*]"
	@touch $@

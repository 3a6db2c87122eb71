PYTHON ?= python3
OLDEST_PYTHON ?= python3.11
NEWEST_PYTHON ?= python3.14
PYTEST_OPTIONS ?= -n auto --maxprocesses 4
BIN := .venv/bin
INSTALL ?= $(BIN)/python -m pip install

.PHONY: run test test-versions test-lowest test-newest lint benchmarks

run: .venv/installed
	$(BIN)/oht-bench run scenarios/

test: .venv/installed-dev
	$(BIN)/pytest $(PYTEST_OPTIONS)

test-versions: test-lowest test-newest

test-lowest: $(BIN)/uv
	$(BIN)/uv venv --clear --python $(OLDEST_PYTHON) .venv-lowest
	$(BIN)/uv pip install --compile-bytecode --python .venv-lowest --resolution lowest-direct --editable '.[test]'
	.venv-lowest/bin/pytest $(PYTEST_OPTIONS)

test-newest: $(BIN)/uv
	$(BIN)/uv venv --clear --python $(NEWEST_PYTHON) .venv-newest
	$(BIN)/uv pip install --compile-bytecode --python .venv-newest --upgrade --editable '.[test]'
	.venv-newest/bin/pytest $(PYTEST_OPTIONS)

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

benchmarks: .venv/installed-dev
	$(BIN)/python -m benchmarks

$(BIN)/python:
	$(PYTHON) -m venv .venv

$(BIN)/uv: | $(BIN)/python
	$(BIN)/python -m pip install --quiet uv

.venv/installed: pyproject.toml | $(BIN)/python
	$(INSTALL) --quiet --editable .
	touch $@

.venv/installed-dev: pyproject.toml | $(BIN)/python
	$(INSTALL) --quiet --editable '.[dev]'
	touch $@ .venv/installed

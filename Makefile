PYTHON ?= python3
BIN := .venv/bin
# Packages are installed uncompiled, so without a cache each process of the tests would compile Dagster anew.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo test test-chronos rehearsal lint install

install: .venv/installed

demo: install
	$(BIN)/ppc demo

# One worker mostly waits for Dagster's daemon and for browsers.
test: .venv/warm
	$(BIN)/pytest -n 3 --dist worksteal

# Chronos-2 and training need torch, so they are no part of `test`.
test-chronos: install
	$(BIN)/pip install --quiet --no-compile -e ".[chronos]"
	$(BIN)/pytest ppc_platform_tests/models/chronos_checks.py ppc_platform_tests/models/training_checks.py
	$(BIN)/mypy training

# Thirty simulated days take about four minutes, so they are no part of `test`.
rehearsal: install
	$(BIN)/pytest ppc_platform_tests/defs/rehearsal_checks.py

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

.venv/installed: pyproject.toml requirements-dev.txt
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --no-compile -r requirements-dev.txt -e .
	touch $@

# The loops on one core and the bytecode on the other, or each of the tests' processes would compile both.
.venv/warm: .venv/installed
	$(BIN)/python -m ppc_platform_tests.warm_up & loops=$$!; \
	$(BIN)/pytest --collect-only -qq >/dev/null; \
	$(BIN)/python -c "import dagster._cli, dagster_webserver.cli, distributed, matplotlib.pyplot"; \
	wait $$loops
	touch $@

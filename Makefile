PYTHON ?= python3
BIN := .venv/bin
PIP := $(BIN)/python -m pip install --quiet --no-compile --disable-pip-version-check

.PHONY: bench test slow sweep lint benchmarks leaderboards

bench: .venv/.run
	$(BIN)/antopt bench

test: .venv/.test
	$(BIN)/pytest -n 2 --dist worksteal -q

slow: .venv/.test
	$(BIN)/pytest -n 2 --dist worksteal -q -m slow

sweep: .venv/.test
	cd tests && printf '0\n500\n' | OMP_NUM_THREADS=1 xargs -P 2 -I FIRST ../$(BIN)/python -m sweep FIRST 500

lint: .venv/.lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

benchmarks: .venv/.benchmarks
	for script in benchmarks/[a-z]*.py; do $(BIN)/python $$script || exit 1; done

leaderboards: .venv/.test
	for suite in quick classic papers large pareto; do $(BIN)/antopt bench $$suite --seeds 15 --out antopt-results/leaderboards; done
	$(BIN)/antopt bench measured --out antopt-results/measured
	for folder in leaderboards measured; do $(BIN)/antopt leaderboard update antopt-results/$$folder; done

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/.run: pyproject.toml | $(BIN)/python
	$(PIP) -e .
	touch $@

# One stamp per extra: .test, .lint, .benchmarks.
.venv/.%: pyproject.toml | $(BIN)/python
	$(PIP) -e ".[$*]"
	touch $@

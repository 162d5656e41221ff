# Needs only Python and make. Every target sets up its own environment in .venv, with uv.
PYTHON ?= python3
BIN := .venv/bin
UV := $(or $(shell command -v uv),.venv-uv/bin/uv)
INSTALL := $(UV) pip install --quiet --python $(BIN)/python --compile-bytecode --editable
# By pip, whose configuration can point to the CPU build. uv would fetch 3 GB for CUDA.
TORCH := torch==2.13.0

.PHONY: demo ui test fast mutation lint docs reference verdicts leaderboard

demo: .venv/installed
	$(BIN)/python -m mimoexp tracker=hbkf channel=vehA -m snr=0,5,10

ui: .venv/installed
	$(BIN)/python -m mimoexp ui

test: .venv/installed-dev
	$(BIN)/pytest --numprocesses 2 --dist loadfile $(PYTEST_ARGS)

fast: .venv/installed-dev
	$(BIN)/pytest --numprocesses 2 --dist loadfile -m "not slow" $(PYTEST_ARGS)

mutation: .venv/installed-dev
	$(BIN)/python -m tools.mutation $(MUTATION_ARGS)

lint: .venv/installed-dev
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/lint-imports

docs: .venv/installed-dev
	$(BIN)/mkdocs build --strict

reference: .venv/installed
	$(BIN)/python -m mimoexp.cli.reference docs/configuration.md
	$(BIN)/python -m mimoexp.cli.compatibility docs/compatibility.md

verdicts: .venv/installed
	mkdir -p build/verdicts
	cd build/verdicts && ../../$(BIN)/python -m mimoexp reproduce --output report
	$(BIN)/python -m tools.verdicts build/verdicts/report/verdicts.md docs/reproduction.md

leaderboard: .venv/installed
	mkdir -p build/leaderboard
	cd build/leaderboard && ../../$(BIN)/python -m mimoexp benchmark --output .
	cp build/leaderboard/leaderboard.md docs/leaderboard.md

.venv/installed: pyproject.toml | .venv/pyvenv.cfg $(UV)
	$(INSTALL) .
	touch $@

.venv/installed-dev: pyproject.toml | .venv/pyvenv.cfg $(UV)
	$(INSTALL) '.[dev]' pip
	$(BIN)/python -m pip install --quiet --disable-pip-version-check $(TORCH)
	touch $@ .venv/installed

# uv picks a Python that pyproject.toml allows, which $(PYTHON) need not be.
.venv/pyvenv.cfg: | $(UV)
	$(UV) venv --quiet .venv

.venv-uv/bin/uv:
	$(PYTHON) -m venv .venv-uv
	.venv-uv/bin/pip install --quiet --disable-pip-version-check uv

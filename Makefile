# Each target sets up the environment that it needs in $(VENV).
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check
LAYERS := $(filter-out api tests,$(patsubst %/__init__.py,%,$(wildcard */__init__.py)))
DENO := DENO_NO_UPDATE_CHECK=1 $(BIN)/deno --quiet
PYTEST := $(BIN)/python -m pytest --numprocesses auto --maxprocesses 4 --maxschedchunk 8

.PHONY: demo test test-full lint bench

demo: $(VENV)/installed
	$(BIN)/mapocho demo

test: $(VENV)/installed-dev
	$(PYTEST) -m "not slow"

# Also the tests that are too long for CI, such as those on Santiago.
test-full: $(VENV)/installed-dev
	$(PYTEST)

# mypy needs the folders nested as they are once installed.
lint: $(VENV)/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(DENO) lint viewer/page
	$(DENO) fmt --check --line-width 100 --ignore=viewer/page/index.html viewer/page
	rm -rf build/typed && mkdir -p build/typed
	cp -R api build/typed/mapocho && cp -R $(LAYERS) build/typed/mapocho
	$(BIN)/mypy build/typed/mapocho benchmarks

# For example: make bench BENCH="tap-b --tap-b ../tap-b/bin/tap"
bench: $(VENV)/installed-bench
	$(BIN)/python benchmarks/speed $(BENCH)

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("Mapocho needs Python 3.11 or later; name one with PYTHON=python3.12")'
	$(PYTHON) -m venv $(VENV) || { rm -f $@; exit 1; }

# Byte-compiling all of SciPy and numba would double the wait; Python does it on first use.
$(VENV)/installed: pyproject.toml | $(BIN)/python
	$(INSTALL) --no-compile --editable .
	touch $@

$(VENV)/installed-dev: pyproject.toml | $(BIN)/python
	$(INSTALL) --no-compile --editable '.[dev]'
	touch $@ $(VENV)/installed

$(VENV)/installed-bench: pyproject.toml | $(BIN)/python
	$(INSTALL) --editable '.[bench]'
	touch $@ $(VENV)/installed

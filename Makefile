VERSION := $(shell cat .python-version)
PYTHON ?= python$(VERSION)
BIN := .venv/bin
# The tests start the command hundreds of times, and each start would compile it again.
unexport PYTHONDONTWRITEBYTECODE
# BLAS's idle threads would spin on the cores that the other tests need.
export OPENBLAS_NUM_THREADS := 1

.PHONY: demo test test-quick test-install lint bench language bundle

demo: .venv/run
	$(BIN)/dvbfield demo $(ARGS)

test: .venv/test
	$(BIN)/pytest -n 4 --dist loadfile --no-loadscope-reorder -m "not install" $(ARGS)

test-quick: .venv/test
	$(BIN)/pytest -q -n 2 -m "not install and not slow" $(ARGS)

test-install: .venv/test
	$(BIN)/pytest -m install

lint: .venv/lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy --strict
	$(BIN)/lint-imports

bench: .venv/test
	$(BIN)/python -m benchmarks.accuracy
	$(BIN)/python -m benchmarks.speed
	$(BIN)/python -m benchmarks.dongle
	$(BIN)/python -m benchmarks.rough
	$(BIN)/python -m benchmarks.off_air
	$(BIN)/python -m benchmarks.post
	$(BIN)/python -m benchmarks.identify
	$(BIN)/python -m benchmarks.large_database
	$(BIN)/python -m benchmarks.hub
	$(BIN)/python -m benchmarks.monthly
	$(BIN)/python -m benchmarks.bearings
	$(BIN)/python -m benchmarks.map
	$(BIN)/python -m benchmarks.pdf
	$(BIN)/python -m benchmarks.strangers

ARCH ?= arm64
SUITE ?= trixie
bundle: | $(BIN)/pip$(VERSION)
	PATH="$(CURDIR)/$(BIN):$$PATH" deploy/make-bundle $(ARCH) $(SUITE) dist

language: .venv/test
	$(BIN)/python -m tests.support.sentences $(CODE)

# An environment that another version of Python made is made again.
$(BIN)/pip$(VERSION):
	@$(PYTHON) -c 'import sys; sys.exit(not sys.version.startswith("$(VERSION)."))' 2>/dev/null || { \
	    echo "dvbfield needs Python $(VERSION), and '$(PYTHON)' does not run it." >&2; \
	    echo "Install it (for example: uv python install $(VERSION)), or name it: make PYTHON=/path/to/python" >&2; \
	    exit 2; }
	$(PYTHON) -m venv --clear .venv

.venv/run: pyproject.toml $(BIN)/pip$(VERSION)
	$(BIN)/pip install --quiet --editable .
	touch $@

.venv/test .venv/lint: .venv/%: pyproject.toml $(BIN)/pip$(VERSION)
	$(BIN)/pip install --quiet --editable ".[$*]"
	touch $@

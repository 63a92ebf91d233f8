PYTHON ?= python3
VENV ?= .venv
BIN := $(abspath $(VENV))/bin

.PHONY: demo demo-service test lint types docs dynamic-results

demo: $(VENV)/.installed
	$(BIN)/dsvrp demo

demo-service: $(VENV)/.installed
	$(BIN)/pip install --quiet --editable ".[serve]"
	$(BIN)/python -m scripts.examples.play_drivers --demo

test: lint types
	$(BIN)/pytest --numprocesses 2 --dist loadfile

lint: $(VENV)/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .

# mypy and import-linter do not follow the folder mapping in pyproject.toml, so they get a
# throwaway folder of links laid out as the installed package.
types: $(VENV)/.installed-dev
	@view=$$(mktemp -d) && trap 'rm -rf "$$view"' EXIT && mkdir "$$view/dsvrp" && \
	ln -s "$(CURDIR)"/app/* "$(CURDIR)"/model "$(CURDIR)"/heuristics "$(CURDIR)"/dynamic \
		"$(CURDIR)"/instances "$$view/dsvrp" && cd "$$view" && \
	"$(BIN)/mypy" --config-file "$(CURDIR)/pyproject.toml" --cache-dir "$(CURDIR)/.mypy_cache" -p dsvrp && \
	"$(BIN)/lint-imports" --config "$(CURDIR)/pyproject.toml" --no-cache

# The API reference, the tables of parameters, and every table of results, from the code and the data.
docs: $(VENV)/.installed-dev
	$(BIN)/python -m scripts.docs

# Every table of docs/results/dynamic.md. It takes about three CPU hours, and resumes.
dynamic-results: $(VENV)/.installed-dev
	$(BIN)/python -m scripts.benchmarks.dynamic
	$(BIN)/python -m scripts.benchmarks.published_days
	$(BIN)/python -m scripts.benchmarks.versus_greedy
	$(BIN)/python -m scripts.benchmarks.forecasts
	$(BIN)/python -m scripts.benchmarks.promises
	$(BIN)/python -m scripts.benchmarks.stability
	$(BIN)/python -m scripts.benchmarks.toy_days
	$(BIN)/python -m scripts.benchmarks.latency
	$(BIN)/python -m scripts.docs

$(VENV)/pyvenv.cfg:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.installed: pyproject.toml | $(VENV)/pyvenv.cfg
	$(BIN)/pip install --quiet --editable .
	touch $@

$(VENV)/.installed-dev: pyproject.toml | $(VENV)/pyvenv.cfg
	$(BIN)/pip install --quiet --editable ".[dev]"
	touch $@ $(VENV)/.installed

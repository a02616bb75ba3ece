PYTHON ?= python3
BIN := .venv/bin
PACKAGES := data engine strategies scenarios

.PHONY: demo test test-browser test-wheel lint benchmark

demo: .venv/installed
	$(BIN)/pregao demo

test: .venv/installed-dev
	$(BIN)/pytest -n 2

# Needs Chromium or Chrome on the PATH.
test-browser: .venv/installed-dev
	$(BIN)/pytest -m browser

# The wheel with only its own dependencies, used from an empty folder outside the checkout.
test-wheel:
	set -e; scratch=$$(mktemp -d); trap 'rm -rf "$$scratch"' EXIT; \
	$(PYTHON) -m venv "$$scratch/venv"; PATH="$$scratch/venv/bin:$$PATH"; \
	git ls-files | tar -c -T - | tar -x --one-top-level="$$scratch/source"; cd "$$scratch"; \
	pip wheel --quiet --no-deps ./source; rm -rf source; pip install --quiet ./*.whl; \
	pregao demo; pregao init desk; pregao run desk/scenario.yaml; pregao compare trend buy-and-hold

lint: .venv/installed-dev .venv/typing
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy -p pregao
	PYTHONPATH=.venv/typing $(BIN)/lint-imports

# MARKET, a store of the real history, adds the run on the Ibovespa options.
benchmark: .venv/installed-dev .venv-peers/installed
	$(BIN)/python benchmarks/run.py $(if $(MARKET),--market $(MARKET))

# The peers pin their own numpy and pandas, so they get an environment of their own.
.venv-peers/installed: benchmarks/peers/requirements.txt
	$(PYTHON) -m venv .venv-peers
	.venv-peers/bin/python -m pip install --quiet -r $<
	touch $@

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet -e .
	touch $@

.venv/installed-dev: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet -e ".[dev]"
	touch $@ .venv/installed

# mypy cannot follow setuptools' package-dir table, so it reads the packages through links.
.venv/typing: | $(BIN)/python
	mkdir -p $@/pregao
	for package in $(PACKAGES); do ln -s ../../../$$package $@/pregao/$$package; done

PYTHON ?= python3
BIN := .venv/bin

.PHONY: setup system demo docs test quick lint bench test-dynare6 test-oldest

# Where Python is told to keep no bytecode, each of its many starts would otherwise compile the package anew.
setup: system .venv/compiled
	@$(BIN)/python -m compileall -q bridge

system:
	@PYTHON="$(PYTHON)" scripts/install_dynare.sh

.venv/installed: pyproject.toml | system
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --editable ".[dev]"
	@touch $@

.venv/compiled: .venv/installed
	$(BIN)/partialinfo compile
	@touch $@

demo: setup
	$(BIN)/python examples/new_keynesian/demo.py build/demo

# The manual's tools only read the source, so they have a small environment of their own.
build/docs-tools/installed: docs/requirements.txt
	$(PYTHON) -m venv build/docs-tools
	build/docs-tools/bin/pip install --quiet --requirement docs/requirements.txt
	@touch $@

docs: build/docs-tools/installed
	build/docs-tools/bin/mkdocs build --strict --quiet
	@echo "The manual is in build/docs/index.html"

lint: setup
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/mh_lint --brief --single dynare_hooks matlab_stubs examples benchmarks
	$(BIN)/python scripts/lint_m_files.py dynare_hooks matlab_stubs examples

test: lint
	$(BIN)/pytest --quiet --numprocesses=auto --maxprocesses=4 --dist=worksteal

quick: setup
	$(BIN)/pytest --quiet --numprocesses=auto --maxprocesses=4 --dist=worksteal -m "not octave and not slow"

bench: setup
	$(BIN)/python benchmarks/run.py

# Each ">=" in pyproject.toml becomes "==".
test-oldest: system
	$(PYTHON) -m venv build/oldest
	sed -nE 's/^ +"([a-z0-9-]+)(\[.*\])?>=([0-9.]+)",$$/\1==\3/p' pyproject.toml > build/oldest/versions.txt
	build/oldest/bin/pip install --quiet --constraint build/oldest/versions.txt --editable ".[dev]"
	build/oldest/bin/pytest --quiet --numprocesses=auto --maxprocesses=4 --dist=worksteal $(TESTS)

test-dynare6:
	scripts/in_debian.sh trixie make pytest-bridge

.PHONY: pytest-bridge
pytest-bridge: setup
	$(BIN)/pytest --quiet --numprocesses=auto --maxprocesses=4 --dist=worksteal tests/dynare

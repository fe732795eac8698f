PYTHON ?= python3
PORT ?= 8000
BIN := .venv/bin
# The tests start many processes, and each would otherwise compile the code again.
PYTEST := env -u PYTHONDONTWRITEBYTECODE $(BIN)/pytest --numprocesses auto

.PHONY: demo run test test-quick test-services lint bench setup setup-dev lock

demo: setup
	@exec $(BIN)/pvu-portal serve --demo --port $(PORT)

run: setup
	@exec $(BIN)/pvu-portal serve --port $(PORT)

test: setup-dev
	$(PYTEST) $(ARGS)

test-quick: setup-dev
	$(PYTEST) -m "not live" $(ARGS)

test-services: setup-dev .venv/.verapdf .venv/.seaweedfs .venv/.unpacked
	$(PYTEST) tests/services -m services $(ARGS)

lint: setup-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/djlint templates --lint
	$(BIN)/lint-imports
	export PORTAL_DATA_DIR="$$(mktemp -d)"; trap 'rm -rf "$$PORTAL_DATA_DIR"' EXIT; \
		$(BIN)/mypy && $(BIN)/pvu-portal makemigrations --check --dry-run

bench: setup-dev
	$(BIN)/python -m benchmarks.pages
	$(BIN)/python -m benchmarks.call_detail
	$(BIN)/python -m benchmarks.doubts
	$(BIN)/python -m benchmarks.tables
	$(BIN)/python -m benchmarks.usage
	$(BIN)/python -m benchmarks.deadline_day
	$(BIN)/python -m benchmarks.waits
	$(BIN)/python -m benchmarks.large_company
	$(BIN)/python -m benchmarks.records

setup: .venv/.installed
	@sh deploy/system-packages.sh letters

setup-dev: setup .venv/.installed-dev
	@sh deploy/system-packages.sh tests

.venv/.installed: requirements.txt pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or later is needed. Name it like this: make PYTHON=python3.12")'
	@sh deploy/system-packages.sh venv $(PYTHON)
	@echo "Installing the Python packages into .venv"
	@$(PYTHON) -m venv .venv
	@$(BIN)/pip install --quiet --disable-pip-version-check -r requirements.txt
	@$(BIN)/pip install --quiet --disable-pip-version-check --no-deps --editable .
	@touch $@

.venv/.installed-dev: .venv/.installed requirements-dev.txt
	@echo "Installing the test tools into .venv"
	@$(BIN)/pip install --quiet --disable-pip-version-check -r requirements-dev.txt
	@touch $@

.venv/.unpacked: .venv/.installed tests/services/unpack.sh
	@echo "Unpacking Debian's servers into .venv/programs"
	@sh tests/services/unpack.sh .venv/programs
	@touch $@

# Debian has neither. conda-forge's veraPDF comes with its own Java.
.venv/.verapdf .venv/.seaweedfs: .venv/.%: | .venv/.installed
	@command -v micromamba >/dev/null || { echo "micromamba is needed to install $*. Put it on your PATH, then try again." >&2; exit 1; }
	@echo "Installing $* into .venv/$*"
	@rm -rf .venv/$*
	@micromamba create --yes --quiet --prefix "$(CURDIR)/.venv/$*" --override-channels --channel conda-forge $*
	@touch $@

# Needs uv. Both files are generated from pyproject.toml.
lock:
	uv pip compile pyproject.toml --universal --python-version 3.11 --no-header --no-annotate -q -o requirements.txt
	uv pip compile --group dev -c requirements.txt --universal --python-version 3.11 --no-header --no-annotate -q -o requirements-dev.txt

# Each target sets up what it needs in .venv. Rust and Python 3.11 or later must be installed.
PYTHON ?= python3
BIN := $(CURDIR)/.venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check
export VIRTUAL_ENV := $(CURDIR)/.venv
export PATH := $(BIN):$(PATH)
export PYO3_PYTHON := $(BIN)/python

.PHONY: demo test lint bench docs build dist check-packages check-sources

demo: build
	@$(BIN)/drsettle demo -o demo-report.html

test: lint
	cargo test --locked
	$(BIN)/pytest --numprocesses auto

lint: build .venv/.tools
	cargo fmt --check
	cargo clippy --locked --all-targets --features python -- -D warnings
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy

bench: build .venv/.tools
	$(BIN)/python benches/all.py

docs: build .venv/.tools
	$(BIN)/mkdocs build --strict

build: .venv/.built

dist: .venv/.made
	rm -rf dist
	$(BIN)/maturin sdist --out dist
	$(BIN)/maturin build --release --out dist

# The wheel in clean environments: with no extras, then with the lowest versions it declares.
check-packages: dist
	$(BIN)/python .ci/packages.py contents wheel lowest

# Installing from the sdist and from a git URL. Each compiles the crate again.
check-sources: dist
	$(BIN)/python .ci/packages.py sdist git

.venv/.made:
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("Python 3.11 or later is needed: make PYTHON=python3.11")'
	@$(PYTHON) -m venv .venv
	@$(INSTALL) "pip>=25.1" "maturin>=1.9.4,<2"
	@touch $@

.venv/.built: .venv/.made pyproject.toml Cargo.toml Cargo.lock $(shell find src)
	@command -v cargo >/dev/null || { echo "Rust is needed: see https://rustup.rs" >&2; exit 1; }
	@echo "Building drsettle in .venv. The first build takes a few minutes." >&2
	@$(INSTALL) --no-build-isolation --editable .
	@touch $@

.venv/.tools: .venv/.made pyproject.toml
	$(INSTALL) --group dev
	@touch $@

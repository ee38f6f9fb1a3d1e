# Each target sets up what it needs in .venv. Rust and Python 3.11 or later must be installed.
PYTHON ?= python3
BIN := $(CURDIR)/.venv/bin
export VIRTUAL_ENV := $(CURDIR)/.venv
export PYO3_PYTHON := $(BIN)/python

.PHONY: demo test lint bench docs build

demo: build
	@$(BIN)/drsettle demo

test: lint build .venv/.tools
	cargo test --locked
	$(BIN)/pytest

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

build: .venv/.made
	$(BIN)/maturin develop --release --locked --quiet

.venv/.made:
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet "pip>=25.1" "maturin>=1.9.4,<2"
	touch $@

.venv/.tools: .venv/.made pyproject.toml
	$(BIN)/python -m pip install --quiet --group dev
	touch $@

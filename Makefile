# Each target sets up what it needs, in .venv/ and target/. They need Python 3.11+, Rust and a C compiler.
PYTHON ?= python3
BIN := .venv/bin
export PYO3_PYTHON := $(abspath $(BIN)/python)
NATIVE_SOURCES := Cargo.toml $(wildcard cython/*.p*) \
  $(shell find rust -name '*.rs' -o -name '*.txt' -o -name Cargo.toml)

.PHONY: demo install test test-rust test-python lint lint-python lint-stub lint-rust bench package-check clean
.DELETE_ON_ERROR:

demo: install
	$(BIN)/bldopt size example:roof1955

install: .venv/installed

test: test-rust test-python

test-rust: install
	MAKEFLAGS= cargo test --release --workspace

# The workers fill the cores, where BLAS's own threads would only spin.
test-python: install
	OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -q --numprocesses auto --maxprocesses 4 --dist loadfile

lint: lint-python lint-stub lint-rust

lint-python: .venv/requirements.txt
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy

lint-stub: install
	$(BIN)/python -m mypy.stubtest bldopt._core bldopt._rbf

lint-rust: | $(BIN)/pip
	cargo fmt --check
	cargo clippy --workspace --all-targets -- -D warnings

bench: install
	$(BIN)/pip install --quiet 'openseespy>=3.7' 'optiprofiler>=2' rbfopt pySOT six
	$(BIN)/python benches/roof.py
	$(BIN)/python benches/trusses.py
	$(BIN)/python benches/scale.py
	$(BIN)/python benches/filter_runs.py
	$(BIN)/python benches/cutest.py
	$(BIN)/python benches/space_mapping.py
	$(BIN)/python benches/journal.py
	$(BIN)/python benches/thermal.py
	$(BIN)/python benches/office.py
	$(BIN)/python benches/decide.py
	$(BIN)/python benches/layout_speed.py
	$(BIN)/python benches/layout_search.py
	$(BIN)/python benches/rbf_counts.py
	$(BIN)/python benches/rbf_counts.py unseen 10
	$(BIN)/python benches/rbf_speed.py
	$(BIN)/python benches/louvres.py
	$(BIN)/python benches/workers.py
	$(BIN)/python benches/assess.py
	cargo bench --quiet --workspace --bench substitution

package-check: install
	PYTHON=$(abspath $(BIN)/python) bash .ci/package-check

clean:
	rm -rf .venv target python/bldopt/*.so

$(BIN)/pip:
	$(PYTHON) -m venv .venv

# Apart from bldopt itself, so that the linters need not wait for the Rust build.
.venv/requirements.txt: pyproject.toml | $(BIN)/pip
	@$(BIN)/python -c "import sys, tomllib; p = tomllib.load(sys.stdin.buffer)['project']; \
	  print(*p['dependencies'], *p['optional-dependencies']['dev'], sep='\n')" <$< >$@
	$(BIN)/pip install --quiet --requirement $@

.venv/installed: .venv/requirements.txt $(NATIVE_SOURCES)
	@echo "Building bldopt; the first build takes a few minutes."
	$(BIN)/pip install --quiet --editable .
	@touch $@

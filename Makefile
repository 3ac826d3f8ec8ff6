PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test lint bench fuzz picture clean

demo: .venv/compiled
	$(BIN)/wimwatch demo

test: .venv/compiled .venv/dev
	$(BIN)/pytest -n 2 --dist loadscope

lint: .venv/dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/pyright

bench: .venv/compiled .venv/dev
	$(BIN)/python benchmarks/everything.py $(ONLY)

fuzz: .venv/dev
	$(BIN)/pip install --quiet --disable-pip-version-check atheris
	$(BIN)/python tests/fuzz/fuzz_reading.py .cache/fuzz -max_total_time=600

picture: .venv/compiled .venv/dev
	$(BIN)/python docs/page_picture.py

clean:
	rm -rf .venv .cache build dist *.egg-info

.venv/installed: pyproject.toml
	$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "wimwatch needs Python 3.11 or later")'
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --disable-pip-version-check --editable .
	touch $@

.venv/dev: .venv/installed
	$(BIN)/pip install --quiet --disable-pip-version-check --editable '.[dev]'
	touch $@

# The last step of installing. numba would not notice that a function which it has inlined from another file has changed.
.venv/compiled: .venv/installed $(wildcard pipeline/*.py pipeline/assembly/*.py pipeline/fusion/*.py)
	@echo "Installing: compiling the inner loops, which takes some 30 seconds."
	@rm -rf .venv/trial pipeline/*/__pycache__/*.nb?
	@$(BIN)/python -m compileall -q schemas pipeline consumers
	@$(BIN)/wimwatch simulate --days 1 --vehicles-per-day 20 --out .venv/trial >/dev/null
	@$(BIN)/wimwatch run --events .venv/trial/events.parquet --store .venv/trial/store.db >/dev/null
	@touch $@

PYTHON ?= python3
BIN := .venv/bin
PACKAGES := cases simulator analytic validation
# A strict editable install links each file, which lets mypy resolve `ductref.*`.
# It is redone whenever the list of files changes.
FILES := $(shell find $(PACKAGES) -type f -not -path '*/__pycache__/*' | sort | cksum | cut -d' ' -f1)

.PHONY: run gates test thorough lint tools docs bench oldest
.PRECIOUS: .venv/installed-%-$(FILES)

run: .venv/installed-run-$(FILES)
	$(BIN)/ductref validate -o results

gates: .venv/installed-run-$(FILES)
	$(BIN)/ductref validate --gates-only --no-report -o results

test: .venv/installed-test-$(FILES)
	$(BIN)/pytest -q -n auto -m 'not thorough'

thorough: .venv/installed-test-$(FILES)
	$(BIN)/pytest -q -n auto

# One install for `gates`, the tests and `lint`, which can then run side by side.
tools: .venv/installed-lint,test-$(FILES)
	@touch $(foreach extra,run test lint,.venv/installed-$(extra)-$(FILES))

lint: .venv/installed-lint-$(FILES)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy --strict $(PACKAGES)
	$(BIN)/lint-imports --no-cache

docs: .venv/installed-run-$(FILES)
	$(BIN)/python -X utf8 docs/models_table.py > docs/models.md
	$(BIN)/python -X utf8 docs/combinations_table.py > docs/combinations.md
	$(BIN)/python -X utf8 docs/api_page.py > docs/api.md

bench: .venv/installed-bench-$(FILES)
	$(BIN)/python benchmarks/run.py --sweeps -o results/benchmark

# Every lower bound in pyproject.toml, taken as the exact version.
oldest:
	$(PYTHON) -m venv --clear .venv-oldest
	sed -n '/^test = /d; /^requires/d; s/.*"\([A-Za-z0-9-]*\)>=\([0-9.]*\)".*/\1==\2/p' pyproject.toml > .venv-oldest/pins.txt
	.venv-oldest/bin/python -m pip install -q --disable-pip-version-check -c .venv-oldest/pins.txt '.[test]'
	.venv-oldest/bin/pytest -q -n auto

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit("ductref needs Python 3.11 or later: make PYTHON=python3.11" if sys.version_info < (3, 11) else 0)'
	$(PYTHON) -m venv .venv

.venv/installed-%-$(FILES): pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install -q --disable-pip-version-check \
		--config-settings editable_mode=strict -e '.$(if $(filter run,$*),,[$*])'
	@rm -f $(filter-out %-$(FILES),$(wildcard .venv/installed-*))
	@touch $@

# Each target first installs what it needs: see docs/installation.md.
BIN := .venv/bin

.PHONY: demo test lint setup setup-dev

demo: setup
	@$(BIN)/altreport run data --out reports

test: setup-dev
	PATH="$$PWD/$(BIN):$$PATH" OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 \
		$(BIN)/python -m pytest -n auto --maxprocesses 4 --dist loadfile

lint: setup-dev
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/lint-imports

setup:
	@bash .ci/setup

setup-dev:
	@bash .ci/setup dev

# Each target first installs what it needs: see docs/installation.md.
BIN := .venv/bin

.PHONY: demo open test test-slow lint docs pictures setup setup-dev lock upgrade check-versions

demo: setup
	@$(BIN)/altreport run data --out reports

open: setup
	@$(BIN)/altreport open

PYTEST = PATH="$$PWD/$(BIN):$$PATH" OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 \
	$(BIN)/python -m pytest -n auto --maxprocesses 4 --dist loadfile

test: setup-dev
	$(PYTEST) -m "not slow"

test-slow: setup-dev
	$(PYTEST) -m slow

lint: setup-dev
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/lint-imports

docs: setup-dev
	$(BIN)/mkdocs build

pictures: setup-dev
	$(BIN)/python docs/scripts/pictures.py

lock:
	bash .ci/lock

upgrade:
	bash .ci/lock --upgrade

check-versions: setup-dev
	bash .ci/wheel lowest
	bash .ci/wheel newest

setup:
	@bash .ci/setup

setup-dev:
	@bash .ci/setup dev

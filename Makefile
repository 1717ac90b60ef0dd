PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test docs reproduce coverage bench

demo: .venv/has-plot
	$(BIN)/ineqcli index sample_data/cps1988.csv -y wage
	@echo
	$(BIN)/ineqcli poverty sample_data/cps1988.csv -y wage --line 60%median
	@echo
	$(BIN)/ineqcli compare sample_data/cps_earnings.csv -y earnings --by year

test: .venv/has-dev
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/pytest -q -n auto --maxprocesses 4 --dist loadfile

docs: .venv/has-plot
	$(BIN)/python scripts/refresh_docs.py

reproduce: .venv/has-plot
	$(BIN)/python reproduce/run.py
	$(BIN)/python reproduce/departures.py
	$(BIN)/python reproduce/tables.py

coverage: .venv/has-plot
	$(BIN)/python reproduce/interval_study.py
	OPENBLAS_NUM_THREADS=1 $(BIN)/python reproduce/robust_study.py
	$(BIN)/python reproduce/coverage_study.py
	$(BIN)/python reproduce/lorenz_study.py
	$(BIN)/python reproduce/table_study.py
	OPENBLAS_NUM_THREADS=1 $(BIN)/python reproduce/design_study.py
	$(BIN)/python reproduce/grouped_study.py
	OPENBLAS_NUM_THREADS=1 $(BIN)/python reproduce/rank_study.py

bench: .venv/has-bench
	$(BIN)/python -m compileall -q ineqcli
	$(BIN)/python benchmarks/run.py

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/has-%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable '.[$*]'
	$(BIN)/python -m compileall -q ineqcli
	touch $@

PYTHON ?= python3
BIN := .venv/bin
# Each worker may start a server and a browser, hence the cap. BLAS threads would only spin.
PYTEST := OPENBLAS_NUM_THREADS=1 $(BIN)/python -m pytest --numprocesses auto --maxprocesses 4 --dist worksteal

.PHONY: run test quick lint bench

run: .venv/run.stamp
	$(BIN)/streamlit run app.py $(ARGS)

test: .venv/dev.stamp
	bash .ci/chromium
	$(PYTEST) $(ARGS)

quick: .venv/dev.stamp
	$(PYTEST) -m "not slow" $(ARGS)

lint: .venv/dev.stamp
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-logo

bench: .venv/dev.stamp
	bash .ci/chromium
	$(BIN)/python -m benchmarks $(ARGS)

.venv/run.stamp: requirements.txt
	$(PYTHON) install.py

.venv/dev.stamp: requirements-dev.txt .venv/run.stamp
	$(BIN)/python -m pip install --quiet -r requirements-dev.txt
	touch $@

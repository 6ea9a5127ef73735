PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
READY := $(VENV)/.installed
WRITERS := $(VENV)/writers/.installed
PYPSA := $(VENV)/pypsa/.installed

.PHONY: notebooks test quick lab paper html student lint

notebooks: $(READY)
	$(BIN)/lpg run

# One process a core, with whole files each: a notebook's cells must run in order.
PYTEST := OPENBLAS_NUM_THREADS=1 $(BIN)/pytest --numprocesses logical --dist loadfile

test: $(READY) $(WRITERS) $(PYPSA)
	$(PYTEST) tests notebooks --nbval --nbval-current-env --nbval-kernel-startup-timeout 300

# The library alone, without the tests that start processes or draw thousands of samples.
quick: $(READY)
	$(PYTEST) -m "not slow" tests/engine tests/exact tests/files tests/games tests/methods \
		tests/core/test_stability.py $(filter-out tests/test_docs.py,$(wildcard tests/test_*.py))

lab: $(READY)
	$(BIN)/jupyter lab notebooks/00-start.ipynb --ServerApp.root_dir=. $(ARGS)

# The paper's experiments at its own sizes; see docs/reproduction.md. Run it again to resume.
# LIMIT is the seconds for each timed run (the paper has 300), and CURVE the limits of Figure 2.
RESULTS ?= results
LIMIT ?= 0.1
CURVE ?= 0.1,0.3,1

paper: $(READY)
	$(BIN)/lpg run 04 05 06 07 --output-dir "$(RESULTS)" -p results "$(RESULTS)" \
		-p scheduler "$(SCHEDULER)" -p run_seconds $(LIMIT) -p curve_seconds $(CURVE) \
		-p games 10 -p trials 10 -p exact_up_to 25 -p sizes 30,40,50,60,70,80,90 \
		-p budgets 1000,3000,9000,27000,81000,243000 -p error_trials 10 -p repeats 400 \
		-p players 22 -p curve_samples 1000,3000,10000,30000,100000 -p curve_trials 10 \
		-p box_trials 50 -p coverage_trials 400 $(ARGS)

html: $(READY)
	$(BIN)/lpg html site

student: $(READY)
	$(BIN)/lpg student student

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

$(READY): pyproject.toml constraints.txt
	test -x $(BIN)/python || $(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet --constraint constraints.txt --editable ".[dev,cluster]"
	touch $@

# These have no builds for some machines. Their tests are then skipped.
$(WRITERS): tests/files/writers.txt $(READY)
	rm -rf $(@D)
	-$(BIN)/python -m pip install --quiet --no-compile --constraint constraints.txt \
		--requirement $< --target $(@D) && touch $@

# Apart too, since it brings pyarrow, with which pandas would store its text differently.
$(PYPSA): $(READY)
	rm -rf $(@D)
	-$(BIN)/python -m pip install --quiet --no-compile --constraint constraints.txt \
		pypsa --prefix $(@D) && touch $@

PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
READY := $(VENV)/.installed

.PHONY: notebooks test lab paper html student lint

notebooks: $(READY)
	$(BIN)/lpg run

test: $(READY)
	$(BIN)/pytest tests notebooks --nbval --nbval-current-env

lab: $(READY)
	$(BIN)/jupyter lab notebooks/00-start.ipynb --ServerApp.root_dir=.

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

$(READY): pyproject.toml constraints.txt
	test -x $(BIN)/python || $(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet --constraint constraints.txt --editable ".[dev,cluster]"
	touch $@

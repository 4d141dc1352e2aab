PYTHON ?= python3
BIN := .venv/bin
INSTALLED := .venv/.installed

.PHONY: demo test lint

demo: $(INSTALLED)
	$(BIN)/gait demo --out out/demo

# ROS tests run alone afterwards: they measure nothing, but need their share of the processor.
test: $(INSTALLED)
	$(BIN)/pytest -q -n 2 -m "not ros"
	$(BIN)/pytest -q -m ros

lint: $(INSTALLED)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

$(INSTALLED): setup.py
	test -x $(BIN)/python || $(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet uv
	$(BIN)/uv pip install --quiet --compile-bytecode --python $(BIN)/python --editable ".[ros,view,cluster,study,train,dev]"
	touch $@

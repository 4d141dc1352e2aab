PYTHON ?= python3
BIN := .venv/bin
UV := $(BIN)/uv
INSTALLED := .venv/.installed
EXTRAS := view,cluster,study,tables,train,gym,dev
# Quick unless the source has changed. Python's bytecode is included, for those who have told Python not to keep it.
COMPILE := $(BIN)/python -m compileall -q gait_analysis gait_sim gait_suite && $(BIN)/python -m gait_suite.precompile

# Succeeds if the package is installed, or has a wheel for this platform and Python.
has_wheel = $(UV) pip install --quiet --dry-run --no-deps --only-binary :all: --python $(BIN)/python "$(1)" 2>/dev/null
NO_ROS := This platform has no ROS 2 wheels: they are for Linux on x86-64, with Python 3.10 to 3.13.

.PHONY: demo install test test-serial lint docs pictures table ros-wheels

demo: ros-wheels $(INSTALLED)
	$(BIN)/gait demo --out out/demo

install: $(INSTALLED)

# One worker begins with the ROS tests, and the two others give way to it: see tests/conftest.py.
test: $(INSTALLED)
	$(COMPILE)
	$(BIN)/pytest -q -n 3 --dist loadgroup --no-loadscope-reorder

# The same tests for a machine on which nodes fall behind: the ROS tests come last, one at a time.
test-serial: $(INSTALLED)
	$(COMPILE)
	$(BIN)/pytest -q -n 2 -m "not ros"
	$(BIN)/pytest -q -m ros

lint: $(INSTALLED)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# Fails on a broken link.
docs: $(INSTALLED)
	$(BIN)/mkdocs build

pictures: $(INSTALLED)
	PATH=$(abspath $(BIN)):$$PATH python docs/pictures.py

table: $(INSTALLED)
	$(BIN)/gait table --no-report --out out/table
	cp out/table/cycle_table.json gait_analysis/core/

# Asked before the install, which can take long on just those platforms.
ros-wheels: | $(UV)
	@$(call has_wheel,ros-rclpy) || { \
	  echo "$(NO_ROS)"; \
	  echo "Run the demo in a ROS workspace (docs/install.md), or 'make install' for the offline commands."; \
	  exit 1; } >&2

$(UV):
	test -x $(BIN)/python || $(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet uv

$(INSTALLED): setup.py requirements.txt requirements-live.txt | $(UV)
	@$(call has_wheel,pybullet>=3) || \
	  echo "PyBullet has no wheel for this platform and Python. Compiling it, once, can take over ten minutes."
	@extras=$(EXTRAS); \
	if $(call has_wheel,ros-rclpy); then extras=ros,$$extras; else echo "$(NO_ROS) Installing without them."; fi; \
	echo "Installing .[$$extras] into .venv"; \
	$(UV) pip install --quiet --compile-bytecode --python $(BIN)/python --editable ".[$$extras]"
	@if $(BIN)/python -c "import rclpy" 2>/dev/null; then \
	  $(BIN)/python .ci/build-tf2-msgs .venv || echo "Going on without tf2_msgs: the nodes will broadcast no TF."; fi
	$(COMPILE)
	touch $@

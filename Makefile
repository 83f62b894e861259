# make run        solve xiao-3, into a new folder under results/
# make test       run the linters, the type check and the tests
# make notebooks  open the notebooks in JupyterLab
#
# Each first sets up what it needs in .venv. To choose the Python: make run PYTHON=python3.12

PYTHON ?= python3
VENV := .venv
BIN := $(VENV)/bin

.PHONY: run test notebooks

run: $(VENV)/installed
	$(BIN)/msgen solve xiao-3

# The kernels are compiled before pytest starts, so that its two processes do not both do it.
test: $(VENV)/installed-test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/python -c "import msgen; msgen.solve(msgen.load_problem('xiao-1'), effort=1)"
	$(BIN)/pytest -n 2 --dist loadfile

notebooks: $(VENV)/installed-notebooks
	$(BIN)/jupyter lab notebooks

# Each stamp is written last, so a set-up that was cut short is done again.
$(VENV)/created:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null || { \
	  echo "msgen needs Python 3.11 or newer, and '$(PYTHON) --version' gives: $$($(PYTHON) --version 2>&1)"; \
	  echo "Install a newer one and name it, as in: make $(or $(MAKECMDGOALS),run) PYTHON=python3.12"; \
	  exit 1; } >&2
	$(PYTHON) -m venv $(VENV)
	@touch $@

$(VENV)/installed: setup.cfg pyproject.toml $(VENV)/created
	$(BIN)/python -m pip install --editable .
	@touch $@

$(VENV)/installed-%: setup.cfg pyproject.toml $(VENV)/created
	$(BIN)/python -m pip install --editable ".[$*]"
	@touch $(VENV)/installed $@

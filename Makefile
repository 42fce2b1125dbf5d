# Both commands need only Python 3.11+: uv is installed into .tools unless it is on the PATH.
PYTHON ?= python3
UV := $(or $(shell command -v uv),.tools/bin/uv)
# Without bytecode on disk, each of the service's processes takes twice as long to start.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: run test install lint openapi screenshot

run: | $(UV)
	$(UV) run --locked --no-dev snn serve --demo $(ARGS)

test: | $(UV)
	$(UV) run --locked pytest -n auto --maxprocesses 4 --dist loadscope --no-loadscope-reorder $(ARGS)

install: | $(UV)
	$(UV) sync --locked

lint: | $(UV)
	$(UV) run --locked ruff check .
	$(UV) run --locked ruff format --check .
	$(UV) run --locked mypy
	$(UV) run --locked lint-imports

openapi: | $(UV)
	$(UV) run --locked python -m tests.api.write_openapi

screenshot: | $(UV)
	$(UV) run --locked --with pillow python -m tests.browser.screenshot

.tools/bin/uv:
	$(PYTHON) -m venv .tools
	.tools/bin/pip install --quiet uv

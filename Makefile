PYTHON ?= python3
INSTALL := .venv/bin/pip install --disable-pip-version-check --constraint constraints.txt --editable

.PHONY: run test install install-dev

run: install
	.venv/bin/mirdb serve $(if $(PORT),--port $(PORT))

test: install-dev
	.venv/bin/pytest

install: .venv/installed

install-dev: .venv/installed-dev

.venv/installed: pyproject.toml constraints.txt | .venv/bin/pip
	$(INSTALL) .
	touch $@

.venv/installed-dev: pyproject.toml constraints.txt | .venv/bin/pip
	$(INSTALL) '.[dev]'
	touch $@ .venv/installed

.venv/bin/pip:
	@$(PYTHON) -c 'import sys; sys.exit(0 if sys.version_info >= (3, 11) else "mirdb needs Python 3.11 or later. Name one, as in: make run PYTHON=python3.12")'
	$(PYTHON) -m venv .venv

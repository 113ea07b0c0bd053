PYTHON ?= python3
STAMP := .venv/installed

.PHONY: run test install

run: install
	.venv/bin/mirdb serve $(if $(PORT),--port $(PORT))

test: install
	.venv/bin/pytest

install: $(STAMP)

$(STAMP): pyproject.toml constraints.txt
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and \
		"mirdb needs Python 3.11 or later. Name one, as in: make run PYTHON=python3.12")'
	test -x .venv/bin/pip || $(PYTHON) -m venv .venv
	.venv/bin/pip install --disable-pip-version-check --constraint constraints.txt --editable '.[dev]'
	touch $@

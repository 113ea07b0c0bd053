PYTHON ?= python3
INSTALL := .venv/bin/pip install --disable-pip-version-check --constraint constraints.txt --editable

TORCH_INDEX ?= https://download.pytorch.org/whl/cpu
QUICK := OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 .venv/bin/pytest -q -p no:cacheprovider -m "not browser and not slow"
FIRST_HALF := tests/analysis $(addprefix tests/mirdb/,api catalog commands curation library)

.PHONY: run test quick quick-first quick-rest install install-dev cpu-torch

run: install
	.venv/bin/mirdb serve $(if $(PORT),--port $(PORT))

test: install-dev
	.venv/bin/pytest

quick: install-dev
	$(MAKE) --no-print-directory -j2 quick-first quick-rest

quick-first:
	$(QUICK) $(FIRST_HALF)

quick-rest:
	$(QUICK) tests $(addprefix --ignore=,$(FIRST_HALF))

install: .venv/installed

install-dev: .venv/installed-dev

.venv/installed: pyproject.toml constraints.txt | .venv/bin/pip
	@$(MAKE) --no-print-directory cpu-torch
	$(INSTALL) .
	touch $@

.venv/installed-dev: pyproject.toml constraints.txt | .venv/bin/pip
	@$(MAKE) --no-print-directory cpu-torch
	$(INSTALL) '.[dev]'
	touch $@ .venv/installed

# On Linux, PyPI's torch brings gigabytes of CUDA. Where the index is silent, PyPI's will do.
cpu-torch:
	@if [ "$$(uname)" = Linux ] && ! .venv/bin/pip show -q torch 2>/dev/null && timeout 3 .venv/bin/python -c \
		'import sys, urllib.request; urllib.request.urlopen(sys.argv[1])' "$(TORCH_INDEX)/torch/" 2>/dev/null; then \
		.venv/bin/pip install --disable-pip-version-check --constraint constraints.txt --no-deps \
			--index-url "$(TORCH_INDEX)" torch || true; \
	fi

.venv/bin/pip:
	@$(PYTHON) -c 'import sys; sys.exit(0 if sys.version_info >= (3, 11) else "mirdb needs Python 3.11 or later. Name one, as in: make run PYTHON=python3.12")'
	$(PYTHON) -m venv .venv

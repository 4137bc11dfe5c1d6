PYTHON ?= python3
BIN := .venv/bin
INSTALLED := .venv/.installed
PIP_INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check -c constraints.txt $(PIP_OPTIONS)
PYTEST := OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 MKL_NUM_THREADS=1 $(BIN)/python -m pytest -n 2

# Jupyter starts whichever "python" comes first.
export PATH := $(CURDIR)/$(BIN):$(PATH)

# Each finished case is kept here, so choose a disk that outlives the machine.
RESOLVED ?= results/resolved

.PHONY: install figures test lab lint docs course pictures bench paper resolved verify test-slow test-oldest

install: $(INSTALLED)

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit(\
	"fracrd needs Python 3.11 or newer. Name one, as in: make PYTHON=python3.12")'
	$(PYTHON) -m venv .venv || { rm -f $@; exit 1; }

$(INSTALLED): pyproject.toml constraints.txt | $(BIN)/python
	$(PIP_INSTALL) --editable '.[dask,docs,dev]'
	$(BIN)/python -m compileall -q fracrd_lib
	@touch $@

figures: install
	$(BIN)/fracrd run --jobs 2 --out results

test: install
	$(PYTEST) -m 'not slow'

test-slow: install
	$(PYTEST) -m slow

# The tests on the lowest version that pyproject.toml allows of each dependency.
# Both Caputo references ask for NumPy 2: pymittagleffler works without, and pycaputo is left out.
# The oldest Matplotlib calls functions that pyparsing 3.3 deprecates.
test-oldest:
	$(PYTHON) -m venv build/oldest
	sed 's/\[jupyter\]//' pyproject.toml | grep -oE '[a-z0-9-]+>=[0-9.]+' | sed 's/>=/==/' \
		> build/oldest/versions.txt
	build/oldest/bin/pip install --quiet -c build/oldest/versions.txt --editable '.[dask]' \
		hatchling hypothesis mpmath pytest pytest-xdist 'pyparsing<3.3'
	build/oldest/bin/pip install --quiet --no-deps pymittagleffler
	OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 build/oldest/bin/python -m pytest -n 2 \
		-k 'not pycaputo' $(TESTS)

# Options for Jupyter go in LAB. A container may need LAB=--allow-root.
lab: install
	$(BIN)/jupyter lab $(LAB) notebooks/contents.ipynb

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache --no-logo

docs: install
	$(BIN)/python -m sphinx -W --keep-going -b html -d build/doctrees docs docs/_build

# After an edit to the .py of a lesson or an answer, or to notebooks/README.md.
course: install
	$(BIN)/jupytext --quiet --to ipynb --update notebooks/*.py notebooks/answers/*.py
	$(BIN)/python docs/course_contents.py

# The pictures of the manual and of the course's contents page.
pictures: figures
	$(BIN)/python docs/page_pictures.py
	$(BIN)/python docs/course_pictures.py results

bench: install
	$(PIP_INSTALL) --editable '.[bench]'
	$(BIN)/python -m benchmarks

paper: install
	$(BIN)/fracrd run --preset paper --jobs 2 --out results/paper
	$(BIN)/python -m fracrd_lib.gallery results/paper figures

resolved: install
	$(BIN)/fracrd run 18 19 20 --preset resolved --jobs 2 --out $(RESOLVED)
	$(BIN)/python -m fracrd_lib.gallery figures figures --resolved $(RESOLVED)

# Runs the gallery's quickest notebooks afresh. Compares them, and whatever `make paper` and
# `make resolved` have left, with the committed results.
verify: install
	$(BIN)/fracrd run 01 02 04 11 25 --preset paper --force --out results/verify
	$(BIN)/python -m fracrd_lib.gallery.verify figures results/verify results/paper \
		--resolved $(RESOLVED)

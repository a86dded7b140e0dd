PYTHON ?= python3
VENV ?= .venv
OSRM ?= .venv-osrm
BIN := $(VENV)/bin
INSTALL := $(BIN)/python -m pip install --quiet --constraint constraints.txt --editable

.PHONY: demo test lint wheels image bench pins

# Serve central Helsinki. NEARMOST_PORT=8080 chooses another port.
demo: $(VENV)/.installed
	$(BIN)/nearmost serve

test: $(VENV)/.installed-dev
	$(BIN)/python -m pytest --numprocesses 2 --dist loadfile

lint: $(VENV)/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# Check that the pins install without a compiler on every platform that the README names.
wheels: $(VENV)/.installed-dev
	$(BIN)/python -m scripts.check_wheels

# Build the Dockerfile with buildah, start the image and query it. docs/docker.md says what it needs.
image: $(VENV)/.installed
	$(BIN)/python -m scripts.check_image

# Measure Nearmost beside its peers, and write the results into docs/benchmarks.md.
# OPTIONS='--small a.osm.pbf --large b.osm.pbf' names the maps, and OPTIONS=--help tells more.
bench: $(VENV)/.installed-bench $(OSRM)/.installed
	$(BIN)/python -m scripts.bench --osrm $(OSRM) --write $(OPTIONS)

# Bring constraints.txt in line with pyproject.toml, keeping the pins that still fit.
pins: | $(BIN)/pip
	$(BIN)/python -m pip install --quiet --constraint constraints.txt uv
	$(BIN)/uv pip compile --quiet --universal --no-header --no-annotate --python-version 3.11 \
		--extra dev pyproject.toml --output-file constraints.txt

# pip is the last thing that venv writes, so an interrupted attempt is made again.
$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("Nearmost needs Python 3.11 or later. Name one: make PYTHON=python3.12")'
	$(PYTHON) -m venv $(VENV)

$(VENV)/.installed: pyproject.toml constraints.txt | $(BIN)/pip
	@echo "Installing Nearmost into $(VENV). The first time takes a minute or two."
	$(INSTALL) .
	@touch $@

$(VENV)/.installed-dev: pyproject.toml constraints.txt | $(BIN)/pip
	@echo "Installing Nearmost and its test tools into $(VENV). The first time takes a minute or two."
	$(INSTALL) '.[dev]'
	@touch $@ $(VENV)/.installed

$(VENV)/.installed-bench: pyproject.toml constraints.txt | $(BIN)/pip
	@echo "Installing Nearmost and the peers of its benchmarks into $(VENV)."
	$(INSTALL) '.[bench]'
	@touch $@ $(VENV)/.installed

# The wheels of OSRM and Valhalla need a later Python than Nearmost does, and get their own venv.
OSRM_PYTHON ?= $(PYTHON) python3.12 python3.13 $(wildcard $(HOME)/.pyenv/versions/*/bin/python)
$(OSRM)/.installed:
	@for python in $(OSRM_PYTHON); do \
		$$python -c 'import sys; sys.exit(sys.version_info < (3, 12))' 2>/dev/null \
			&& exec $$python -m venv $(OSRM); \
	done; echo "OSRM needs Python 3.12 or later. Name one: make bench OSRM_PYTHON=..." >&2; exit 1
	$(OSRM)/bin/python -m pip install --quiet osrm-bindings==26.10.0 pyvalhalla==3.9.1
	@touch $@

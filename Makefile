# Each target does its own set-up in $(VENV). It needs Python 3.11 or newer and a C++20 compiler.

PYTHON ?= python3
VENV ?= .venv
DEMO ?= demo
BIN := $(VENV)/bin
# The install is editable, so only these call for a new one.
BUILD_INPUTS := pyproject.toml CMakeLists.txt $(wildcard ssimcodec/_native/*/*.cpp ssimcodec/_native/*/*.h)

.PHONY: demo test lint clean

demo: $(VENV)/has-package
	mkdir -p $(DEMO)
	$(BIN)/ssimcodec encode corpus/coffee.png --bpp 0.5 -o $(DEMO)/coffee.ssc --force
	$(BIN)/ssimcodec decode $(DEMO)/coffee.ssc -o $(DEMO)/coffee.png --force
	$(BIN)/ssimcodec measure corpus/coffee.png $(DEMO)/coffee.ssc
	$(BIN)/ssimcodec compare corpus/coffee.png --bpp 0.5 --report $(DEMO)/report.html --force

test: $(VENV)/has-tools
	$(BIN)/pytest

lint: $(VENV)/has-tools
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

clean:
	rm -rf .venv build demo dist

$(BIN)/pip:
	$(PYTHON) -m venv $(VENV)

$(VENV)/has-package: $(BUILD_INPUTS) | $(BIN)/pip
	$(BIN)/pip install --quiet --disable-pip-version-check --editable .
	touch $@

$(VENV)/has-tools: $(BUILD_INPUTS) | $(BIN)/pip
	$(BIN)/pip install --quiet --disable-pip-version-check --editable ".[test,lint]"
	touch $@ $(VENV)/has-package

# Each target does its own set-up in $(VENV). It needs Python 3.11 or newer and a C++20 compiler.

PYTHON ?= python3
VENV ?= .venv
BUILD ?= build
DEMO ?= demo
DIST ?= dist
FUZZ ?= -max_total_time=600
FUZZ_PYTHON ?= --seconds 600
FUZZ_CXXFLAGS ?= -O1
SEEDS ?= tests/golden/*.ssc native/fuzz/seeds/*.ssc
CORPUS ?= $(BUILD)/corpus
BIN := $(VENV)/bin
PIP := $(BIN)/pip install --quiet --disable-pip-version-check
SANITIZED := $(BUILD)/sanitized
ZIG := $(abspath $(BUILD)/zig)
NATIVE_SOURCES := $(shell find native -name '*.c' -o -name '*.cpp' -o -name '*.h')
# The install is editable, so only these call for a new one.
BUILD_INPUTS := pyproject.toml CMakeLists.txt $(NATIVE_SOURCES) $(wildcard native/cmake/* native/tests/*.cmake native/models/*/*)
# The build's folder and tools stay in place, so that only what changed is compiled again.
KEPT_BUILD := --no-build-isolation --config-settings build-dir=$(BUILD)/python
INSTALL := $(PIP) $(KEPT_BUILD) --editable

.PHONY: demo test arm windows wheel web web-test lint format fuzz fuzz-coverage fuzz-python clean

demo: $(VENV)/has-package
	mkdir -p $(DEMO)
	$(BIN)/ssimcodec encode corpus/coffee.png --bpp 0.5 -o $(DEMO)/coffee.ssc --force
	$(BIN)/ssimcodec decode $(DEMO)/coffee.ssc -o $(DEMO)/coffee.png --force
	$(BIN)/ssimcodec measure corpus/coffee.png $(DEMO)/coffee.ssc
	$(BIN)/ssimcodec compare corpus/coffee.png --bpp 0.5 --report $(DEMO)/report.html --force

test: $(VENV)/has-tools
	SSIMCODEC_BUILD=$(BUILD)/python $(BIN)/pytest --numprocesses auto --maxprocesses 4 --dist loadfile

# Cross-compiles libssc into a folder of $(BUILD), with a toolchain file.
cross_compile = PATH="$(abspath $(BIN)):$$PATH" && \
	cmake -S native -B $(BUILD)/$(1) -G Ninja -DSSIMCODEC_WERROR=ON \
		-DCMAKE_TOOLCHAIN_FILE=$(abspath native/cmake/$(2).cmake) && \
	cmake --build $(BUILD)/$(1) --target all ssc_conformance

# The emulated processors are one without dot products and one with them.
CHECK_ARM := $(BIN)/python tools/conformance.py $(BUILD)/arm/ssc_conformance
arm: $(VENV)/has-builder
	$(call cross_compile,arm,aarch64-linux)
	$(CHECK_ARM) --emulator "qemu-aarch64 -cpu cortex-a53" --expect neon
	$(CHECK_ARM) --emulator "qemu-aarch64 -cpu neoverse-n1" --expect dotprod --paths dotprod

# The example is the program that loads libssc.dll.
windows: export WINEPREFIX = $(abspath $(BUILD))/wine
windows: export WINEDEBUG = -all
windows: $(VENV)/has-builder
	$(call cross_compile,windows,x86_64-windows)
	$(BIN)/python tools/conformance.py $(BUILD)/windows/ssc_conformance.exe --emulator wine
	wine $(BUILD)/windows/ssc_to_pam.exe tests/golden/wavelet-photo.ssc $(BUILD)/windows/example.pam

# Builds the npm package in web/. It needs Node 20 or newer; the compiler is Zig's Clang, from PyPI.
web: $(ZIG)/has-compiler web/node_modules/has-tools
	ZIG_GLOBAL_CACHE_DIR=$(ZIG)/cache ZIG_LOCAL_CACHE_DIR=$(ZIG)/cache \
	$(MAKE) --no-print-directory -C native/wasm -j$$(getconf _NPROCESSORS_ONLN) \
		ZIG="$(ZIG)/bin/python -m ziglang" OUT=$(abspath $(BUILD)/wasm)
	cd web && npm run --silent build $(abspath $(BUILD)/wasm)

# Lints and type-checks the package, and tests it in Node, Chromium and Firefox. It needs pdfimages too.
web-test: web $(VENV)/has-tools
	cd web && npm run --silent lint
	$(BIN)/pytest web

lint: $(VENV)/has-tools
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache --no-logo
	@$(BIN)/clang-format --dry-run --Werror $(NATIVE_SOURCES)

format: $(VENV)/has-tools
	$(BIN)/ruff format .
	@$(BIN)/clang-format -i $(NATIVE_SOURCES)

# Builds the libFuzzer target in a folder, with options for CMake. For Linux and Clang.
build_fuzzer = PATH="$(abspath $(BIN)):$$PATH" && \
	cmake -S native/fuzz -B $(1) -G Ninja -DCMAKE_CXX_COMPILER=clang++ $(2) && cmake --build $(1)

fuzz: $(VENV)/has-builder
	$(call build_fuzzer,$(BUILD)/fuzz,-DCMAKE_CXX_FLAGS="$(FUZZ_CXXFLAGS)")
	mkdir -p $(CORPUS) $(BUILD)/findings
	cp $(SEEDS) $(CORPUS)
	$(BUILD)/fuzz/ssc_fuzz -timeout=120 -artifact_prefix=$(BUILD)/findings/ $(FUZZ) $(CORPUS)

fuzz-coverage: $(VENV)/has-builder
	$(call build_fuzzer,$(BUILD)/coverage,-DSSIMCODEC_COVERAGE=ON -DCMAKE_CXX_FLAGS=-O1)
	rm -f $(BUILD)/coverage/*.profraw
	find $(CORPUS) $(SEEDS) -type f | LLVM_PROFILE_FILE=$(BUILD)/coverage/%p.profraw \
		xargs $(BUILD)/coverage/ssc_fuzz 2>$(BUILD)/coverage/log
	llvm-profdata merge -o $(BUILD)/coverage/profile $(BUILD)/coverage/*.profraw
	llvm-cov report $(BUILD)/coverage/ssc_fuzz -instr-profile=$(BUILD)/coverage/profile \
		-show-region-summary=false -show-branch-summary=false native/decoder native/common native/ssc.cpp

# For Linux and GCC. Python is not built with the sanitizers, so their runtime is preloaded, with
# libstdc++ for exceptions. PYTHONMALLOC gives small objects guard zones too.
fuzz-python: $(SANITIZED)/has-package
	LD_PRELOAD="$$($(CXX) -print-file-name=libasan.so) $$($(CXX) -print-file-name=libstdc++.so)" \
	ASAN_OPTIONS=detect_leaks=0:malloc_context_size=4 UBSAN_OPTIONS=print_stacktrace=1 \
	PYTHONMALLOC=malloc $(SANITIZED)/bin/python tools/fuzz.py --sanitized $(FUZZ_PYTHON)

# For Linux; the release workflow builds the others. The wheel needs this machine's C library or newer.
wheel: $(VENV)/has-builder
	$(PIP) auditwheel patchelf
	rm -rf $(BUILD)/wheel $(DIST)/ssimcodec-*.whl
	$(BIN)/pip wheel --quiet --disable-pip-version-check $(KEPT_BUILD) --no-deps -w $(BUILD)/wheel .
	PATH="$(abspath $(BIN)):$$PATH" auditwheel repair -w $(DIST) $(BUILD)/wheel/*.whl
	$(BIN)/python tools/check_install.py $(DIST)/ssimcodec-*manylinux*.whl

clean:
	rm -rf .venv build demo dist web/dist web/node_modules

# Builds are not isolated, so setuptools is here for the dependencies that come without a wheel.
$(VENV)/has-builder:
	$(PYTHON) -m venv $(VENV)
	$(PIP) "scikit-build-core>=0.11" "nanobind>=2.4" cmake ninja "setuptools>=77"
	touch $@

$(VENV)/has-package: $(BUILD_INPUTS) $(VENV)/has-builder
	$(INSTALL) .
	touch $@

$(VENV)/has-tools: $(BUILD_INPUTS) $(VENV)/has-builder
	$(INSTALL) ".[test,lint]"
	touch $@ $(VENV)/has-package

$(ZIG)/has-compiler:
	$(PYTHON) -m venv $(ZIG)
	$(ZIG)/bin/pip install --quiet --disable-pip-version-check ziglang==0.15.2
	touch $@

web/node_modules/has-tools: web/package.json
	cd web && npm install --include=dev --no-audit --no-fund --loglevel=error
	touch $@

$(SANITIZED)/has-package: $(BUILD_INPUTS)
	$(PYTHON) -m venv $(SANITIZED)
	SKBUILD_CMAKE_DEFINE="SSIMCODEC_SANITIZE=ON" SKBUILD_INSTALL_STRIP=false \
	$(SANITIZED)/bin/pip install --quiet --disable-pip-version-check memray --editable .
	touch $@

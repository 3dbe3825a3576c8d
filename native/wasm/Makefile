# Builds libssc for the web, in two WebAssembly modules: ssc.wasm needs SIMD, and ssc-relaxed.wasm
# needs relaxed SIMD as well. `make web` runs this with ZIG and OUT set.

ROOT := ..
VERSION := $(shell sed -n 's/^set.SSC_VERSION \([0-9.]*\).*/\1/p' $(ROOT)/cmake/library.cmake)
NEWEST_MODEL := $(shell ls $(ROOT)/models | sort -n | tail -n 1)
SOURCES := $(filter-out %/parallel.cpp,$(patsubst $(ROOT)/%,%, \
  $(shell find $(addprefix $(ROOT)/,ssc.cpp common decoder wasm) -name '*.cpp' | sort)))
KERNELS := $(filter %.simd.cpp,$(SOURCES))
SHARED := $(patsubst %.cpp,$(OUT)/shared/%.o,$(filter-out $(KERNELS),$(SOURCES)))
EXPORTS := free ssc_read_info ssc_decoded_size ssc_decode ssc_find_chunk ssc_status_message

COMPILER := $(ZIG) c++ -target wasm32-wasi -msimd128
# The flags for floats are those of cmake/objects.cmake. host.cpp says what becomes of exceptions.
FLAGS := -std=c++20 -g0 -fomit-frame-pointer -fignore-exceptions -fno-stack-protector \
  -ffp-contract=off -fno-math-errno -fno-trapping-math -Wall -Wextra -Wshadow -Werror \
  -I$(ROOT) -I$(ROOT)/include -DSSC_PATH_PORTABLE -DSSC_VERSION='"$(VERSION)"' \
  -DSSC_NEWEST_MODEL=$(NEWEST_MODEL)
COMPILE = mkdir -p $(@D) && $(COMPILER) $(FLAGS) -MMD -MP -c $< -o $@
# Up to 2 GiB, so that sizes fit a ptrdiff_t and JavaScript sees no negative address.
LINK = $(COMPILER) -Os -s -mexec-model=reactor $(EXPORTS:%=-Wl,--export=%) \
  -Wl,--max-memory=2147483648 -Wl,-z,stack-size=1048576 $^ -o $@

.SILENT:
.PHONY: all
all: $(OUT)/ssc.wasm $(OUT)/ssc-relaxed.wasm

$(OUT)/ssc.wasm: $(SHARED) $(KERNELS:%.cpp=$(OUT)/simd/%.o)
	$(LINK)

$(OUT)/ssc-relaxed.wasm: $(SHARED) $(KERNELS:%.cpp=$(OUT)/relaxed/%.o)
	$(LINK)

# Outside the kernels and the screen layer, size matters more than speed.
$(OUT)/shared/%.o: $(ROOT)/%.cpp Makefile
	$(COMPILE) $(if $(filter decoder/screen/%,$*),-O2,-Os)

$(OUT)/simd/%.o: $(ROOT)/%.cpp Makefile
	$(COMPILE) -O2

$(OUT)/relaxed/%.o: $(ROOT)/%.cpp Makefile
	$(COMPILE) -O2 -mrelaxed-simd

$(OUT)/shared/wasm/host.o: $(ROOT)/models

-include $(shell find $(OUT) -name '*.d' 2>/dev/null)

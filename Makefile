# `make` builds build/daex and build/libdaex.a. The other targets are in mk/, a file a job.
VERSION := $(shell sed -n 's/^.define DAEX_VERSION_[A-Z]* \([0-9]*\)$$/\1/p' src/daex.h | paste -sd.)
BUILD ?= build
CFLAGS ?= -O2 -g
CXXFLAGS ?= $(CFLAGS)

SILENT := $(findstring s,$(firstword -$(MAKEFLAGS)))

# Use all cores, unless the caller says otherwise or a `clean` has to come first.
ifeq ($(MAKELEVEL)$(filter clean,$(MAKECMDGOALS)),0)
MAKEFLAGS += -j$(shell nproc)
endif

# A recipe line that starts with $(call show,CC,FILE) prints "  CC  FILE" in place of its command,
# and one that starts with $(Q) prints nothing. V=1 prints the commands, and `make -s` neither.
ifeq ($(V),1)
Q :=
show =
else
Q := @
show = @$(if $(SILENT),,printf '  %-3s %s\n' '$(1)' "$(2)"; )
MAKEFLAGS += --no-print-directory
endif

all: $(BUILD)/daex

MODULES := libxml-2.0 lapacke openblas matio zlib libutf8proc jansson
WARNINGS := -Wall -Wextra -Wpedantic -Wshadow -Wconversion -Wno-sign-conversion -Wvla -Wundef \
  -Wstrict-prototypes -Wmissing-prototypes -Wformat=2 -Wwrite-strings -Wcast-qual $(WERROR)
# Expanded on first use, so that `make deps test` sees the packages that deps has installed.
INCLUDES = $(eval INCLUDES := $(patsubst -I%,-isystem %,$(shell pkg-config --cflags $(MODULES)) \
  -I/usr/include/suitesparse $(addprefix -I,$(shell echo /usr/include/dragonbox-*))))$(INCLUDES)
PREPROCESS = -Isrc -I$(BUILD)/generated -D_GNU_SOURCE $(INCLUDES) $(CPPFLAGS)
# No contraction to fused multiply-adds: the same input gives the same bytes with any -march.
CODEGEN := -fPIC -fvisibility=hidden -ffp-contract=off -MMD -MP
OPENMP ?= -fopenmp
# From version 7 on, what the parts of SUNDIALS share is a library of its own.
SUNDIALS_CORE = $(shell $(CC) $(CPPFLAGS) -E -dM -include sundials/sundials_config.h -x c /dev/null | \
  awk '$$2 == "SUNDIALS_VERSION_MAJOR" && $$3 >= 7 { print "-lsundials_core" }')
LIBS = $(shell pkg-config --libs $(MODULES)) -lglpk -lklu -lbtf -lumfpack -lcholmod -lcolamd \
  -lsundials_ida -lsundials_nvecserial -lsundials_sunmatrixsparse -lsundials_sunlinsolklu \
  $(SUNDIALS_CORE) $(OPENMP) -lm
# The command prefers the OpenBLAS that is built on OpenMP, where the system has it. The other one
# has threads of its own, which fight with the library's for the cores.
BLAS_FOLDER = $(wildcard /usr/lib/$(shell $(CC) -print-multiarch)/openblas-openmp)

CLI_SOURCES := $(sort $(wildcard src/cli/*.c))
LIB_SOURCES := $(filter-out $(CLI_SOURCES),$(sort $(shell find src -name '*.c' -o -name '*.cc')))
objects = $(patsubst %,$(BUILD)/%.o,$(basename $(1)))
CLI_OBJECTS := $(call objects,$(CLI_SOURCES))
LIB_OBJECTS := $(call objects,$(LIB_SOURCES))

include $(sort $(wildcard mk/*.mk))

$(BUILD)/src/%.o: src/%.c | $(GENERATED) $(filter deps,$(MAKECMDGOALS))
	@mkdir -p $(@D)
	$(call show,CC,$<)$(CC) -std=c11 $(PREPROCESS) $(WARNINGS) $(CODEGEN) $(OPENMP) \
	  $(CFLAGS) -c $< -o $@

$(BUILD)/src/%.o: src/%.cc | $(filter deps,$(MAKECMDGOALS))
	@mkdir -p $(@D)
	$(call show,CXX,$<)$(CXX) -std=c++17 $(PREPROCESS) -Wall -Wextra $(WERROR) -fno-exceptions \
	  $(CODEGEN) $(CXXFLAGS) -c $< -o $@

$(BUILD)/libdaex.a: $(LIB_OBJECTS)
	$(Q)$(RM) $@
	$(call show,AR,$@)$(AR) rcs $@ $^

$(BUILD)/daex: $(CLI_OBJECTS) $(BUILD)/libdaex.a
	$(call show,LD,$@)$(CC) $(CFLAGS) $(LDFLAGS) $^ $(LIBS) \
	  $(addprefix -Xlinker -rpath=,$(BLAS_FOLDER)) -o $@

clean:
	$(call show,RM,$(BUILD))$(RM) -r $(BUILD)

.PHONY: all clean
.DELETE_ON_ERROR:
-include $(CLI_OBJECTS:.o=.d) $(LIB_OBJECTS:.o=.d)

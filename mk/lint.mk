# `make lint` checks the format, the layers and the headers, and runs clang-tidy. `make format`
# rewrites. FILES=... narrows all but the check of the headers.
FILES ?= $(sort $(shell find src tests benchmarks -name '*.[ch]' -o -name '*.cc'))
TIDY := $(addprefix tidy/,$(filter %.c %.cc,$(FILES)))

format:
	$(call show,FORMAT,$(words $(FILES)) files)clang-format -i $(FILES)

check-format:
	$(call show,FORMAT,$(words $(FILES)) files)clang-format --dry-run --Werror $(FILES)

check-layers:
	$(call show,LAYERS,src)awk -f mk/layers.awk $(filter src/%,$(FILES)) </dev/null

# All headers must compile in one file, so no two may give one name different meanings. Under
# -Werror that holds for macros too.
check-headers: | $(GENERATED)
	$(call show,HEADERS,src)find src -name '*.h' | LC_ALL=C sort | sed 's|^src/\(.*\)|#include "\1"|' | \
	  $(CC) -std=c11 $(PREPROCESS) -Wpedantic -Werror -fsyntax-only -x c -

$(TIDY): tidy/%: | $(GENERATED)
	$(call show,TIDY,$*)clang-tidy --quiet $* -- -std=$(if $(filter %.cc,$*),c++17,c11) \
	  -fno-caret-diagnostics $(PREPROCESS) -Itests

lint: check-format check-layers check-headers $(TIDY)

.PHONY: format check-format check-layers check-headers lint $(TIDY)

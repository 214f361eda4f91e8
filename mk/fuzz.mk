# `make fuzz` runs libFuzzer on each parser, on one core, from the cases in tests/fuzz/cases.
# FUZZ=dae picks parsers, and FUZZ_SECONDS is the time for each. It needs clang: `make deps-dev`.
# A find lands in build/fuzz; once mended, add it to the cases, which `make test` replays.
FUZZ ?= $(notdir $(wildcard tests/fuzz/cases/*))
FUZZ_SECONDS ?= 60
FUZZ_FLAGS := -O1 -g -fsanitize=fuzzer-no-link,address,undefined -fno-sanitize-recover=all
FUZZ_SOURCES := $(filter src/base/% src/linalg/% src/model/% src/read/%,$(LIB_SOURCES))

$(BUILD)/parsers.a: $(call objects,$(FUZZ_SOURCES))
	$(Q)$(RM) $@
	$(call show,AR,$@)$(AR) rcs $@ $^

$(BUILD)/fuzzer: $(call objects,tests/fuzz/fuzz.c tests/read/targets.c) $(BUILD)/parsers.a
	$(call show,LD,$@)$(CXX) $(CFLAGS) -fsanitize=fuzzer -Wl,--wrap=calloc,--wrap=realloc \
	  $^ $(LIBS) -o $@

fuzz:
	$(Q)$(MAKE) $(BUILD)/fuzz/fuzzer BUILD=$(BUILD)/fuzz CC=clang CXX=clang++ OPENMP= WARNINGS= \
	  CFLAGS='$(FUZZ_FLAGS)'
	$(Q)for parser in $(FUZZ); do \
	  echo "== $$parser"; out=$(BUILD)/fuzz/$$parser; mkdir -p $$out; \
	  DAEX_FUZZ=$$parser ASAN_OPTIONS=quarantine_size_mb=16 OPENBLAS_NUM_THREADS=1 $(BUILD)/fuzz/fuzzer \
	    $$out tests/fuzz/cases/$$parser -artifact_prefix=$$out- -max_len=2048 -timeout=20 \
	    $$(ls tests/fuzz/$$parser.dict 2> /dev/null | sed "s/^/-dict=/") \
	    -max_total_time=$(FUZZ_SECONDS) 2> $$out.log || { tail -n 60 $$out.log; exit 1; }; \
	  tail -n 1 $$out.log; \
	done

.PHONY: fuzz

# `make soundness` runs the property tests at twenty times their usual effort, and then sums up the
# tallies that those of tests/soundness print. With SPACEEX set, one of them runs that tool.
SOUNDNESS_SOURCES = $(sort $(wildcard tests/soundness/test_*.c) \
  $(shell grep -rlw --include='test_*.c' case_count tests))
SOUNDNESS_PROGRAMS = $(patsubst %.c,$(BUILD)/%,$(SOUNDNESS_SOURCES))
SOUNDNESS_LOGS = $(addsuffix .log,$(filter $(BUILD)/tests/soundness/%,$(SOUNDNESS_PROGRAMS)))

soundness:
	$(Q)$(RM) -r $(BUILD)/soundness $(SOUNDNESS_LOGS)
	$(Q)DAEX_TEST_EFFORT=$${DAEX_TEST_EFFORT:-20} $(MAKE) test TEST_PROGRAMS='$(SOUNDNESS_PROGRAMS)'; \
	status=$$?; awk ' \
	  function add(table, row) { \
	    if (!(row in cases)) order[table, ++rows[table]] = row; \
	    cases[row] += $$4; wrong[row] += $$5; undecided[row] += $$6 } \
	  $$1 == "tally:" { add(1, $$2); add(2, $$3); add(3, "all") } \
	  $$1 == "SpaceEx:" { spaceex = $$0 } \
	  END { \
	    for (table = 1; table <= 3; table++) { \
	      if (table < 3) printf "\n%-16s %7s %6s %10s\n", \
	        table == 1 ? "property" : "family", "cases", "wrong", "undecided"; \
	      for (i = 1; i <= rows[table]; i++) { row = order[table, i]; \
	        printf "%-16s %7d %6d %10d\n", row, cases[row], wrong[row], undecided[row] } } \
	    print "\n" (spaceex ? spaceex : "SpaceEx: skipped; SPACEEX gives its path") }' \
	  $(SOUNDNESS_LOGS); exit $$status

.PHONY: soundness

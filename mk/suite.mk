# `make suite` converts and verifies the ARCH benchmarks into spaceex-out/; MODELS=... picks some.
# It uses public data that is at hand, and never downloads any.
suite: $(BUILD)/daex | $(filter data,$(MAKECMDGOALS))
	$(Q)[ -z "$(DATA)$(DATA_AT_HAND)" ] || benchmarks/data.sh "$(or $(DATA),$(DATA_AT_HAND))" data || true
	$(Q)benchmarks/suite.sh $(BUILD)/daex data spaceex-out $(MODELS)

.PHONY: suite

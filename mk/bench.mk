# `make bench` times whole commands against a dense SVD; ONLY=targets|growth|verify|prove|pod picks a part.
bench: $(BUILD)/daex
	$(call install_missing,python3-numpy)
	$(Q)benchmarks/speed.py $(BUILD)/daex "$(or $(DATA),$(DATA_AT_HAND),data)" $(ONLY)

.PHONY: bench

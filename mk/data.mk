# `make data` puts the public matrices of peec, mna1 and mna4 in data/, and checks their SHA-256.
# DATA=... names a folder or an address to take them from. Without it they come from the folder
# that the tests use, if there is one, and otherwise from where they were published.
DATA_AT_HAND := $(or $(DAEX_DATA),$(wildcard ../shared/data))
DATA_ADDRESS := https://raw.githubusercontent.com/verivital/daev/0fb929786eec75967dc74c2c56c14912274af41a

data: | $(filter deps,$(MAKECMDGOALS))
	$(Q)benchmarks/data.sh "$(or $(DATA),$(DATA_AT_HAND),$(DATA_ADDRESS))" data

.PHONY: data

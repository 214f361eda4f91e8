# Embeds templates/ and the model files of benchmarks/ in the library: see src/base/assets.h.
ASSETS := $(sort $(wildcard templates/*.* benchmarks/*.dae))
GENERATED := $(BUILD)/generated/assets.inc

$(GENERATED): $(ASSETS) $(wildcard templates benchmarks)
	@mkdir -p $(@D)
	$(call show,GEN,$@)for f in $(ASSETS); do \
	  printf '{"%s", (const char *)(const unsigned char[]){\n' $$f; \
	  od -An -v -tu1 $$f | sed 's/[0-9][0-9]*/&,/g'; echo '0}},'; \
	done > $@

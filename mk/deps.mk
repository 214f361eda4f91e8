# `make deps` installs the Debian packages that are missing; `make deps-dev` adds the linters' ones.
PACKAGES := gcc g++ pkg-config libxml2-dev liblapacke-dev libopenblas-dev libopenblas0-openmp \
  libglpk-dev libsuitesparse-dev libmatio-dev libjansson-dev libutf8proc-dev libdragonbox-dev \
  libfast-float-dev libsundials-dev zlib1g-dev libcmocka-dev libgmp-dev curl ca-certificates
DEV_PACKAGES := clang clang-format clang-tidy libclang-rt-dev python3-scipy ngspice dpkg-dev

# The output of apt is shown only if it fails, or with V=1.
define install_missing
$(Q)missing=$$(for p in $(1); do \
  dpkg-query -W -f='$${Status}' $$p 2>/dev/null | grep -q 'ok installed' || echo $$p; done); \
if [ -n "$$missing" ]; then \
  $(if $(SILENT),,echo '  APT' $$missing;) \
  sudo=$$([ "$$(id -u)" = 0 ] || echo sudo); \
  get() { $$sudo apt-get update && $$sudo env DEBIAN_FRONTEND=noninteractive \
    apt-get install -y --no-install-recommends $$missing; }; \
  $(if $(Q),log=$$(get 2>&1) || { printf '%s\n' "$$log" >&2; exit 1; },get); \
fi
endef

deps:
	$(call install_missing,$(PACKAGES))

deps-dev: deps
	$(call install_missing,$(DEV_PACKAGES))

.PHONY: deps deps-dev

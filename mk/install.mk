# SPDX-License-Identifier: GPL-3.0-or-later
#
# Installing, and the Debian packages. Each part is one package of debian/control.

PREFIX ?= /usr/local
BINDIR ?= $(PREFIX)/bin
DATADIR ?= $(PREFIX)/share
SYSCONFDIR ?= /etc
UNITDIR ?= $(PREFIX)/lib/systemd/system

# The architectures that `make deb` builds. DEBIAN=12 or 13 names the release of a cart's board.
ARCHITECTURES ?= $(if $(DEBIAN),,amd64) arm64

DAEMONS := $(BUILD)/bin/breathcart-acquire $(BUILD)/bin/breathcart-serve
OVERLAY_SOURCES := $(filter-out %-qemu.dtso,$(wildcard dts/*.dtso))
OVERLAYS := $(OVERLAY_SOURCES:%.dtso=$(BUILD)/%.dtbo)
OVERLAY_PARTS := $(wildcard dts/*.dtsi)
DRIVER_DIR = $(PREFIX)/src/breathcart-$(VERSION)

# $(call install_files,MODE,FOLDER,FILES)
install_files = install -D -m $(1) -t '$(DESTDIR)$(2)' $(3)

# $(call install_filled,FILE.in,DESTINATION)
install_filled = sed -e 's|@BINDIR@|$(BINDIR)|g' -e 's|@SYSCONFDIR@|$(SYSCONFDIR)|g' \
	-e 's|@VERSION@|$(VERSION)|g' $(1) | install -D -m 644 /dev/stdin '$(DESTDIR)$(2)'

.PHONY: install install-analysis install-cart install-driver deb board-debs

install: install-analysis install-cart install-driver ## Install everything (PREFIX, DESTDIR)

# A cross build is given the page that a native build made.
MANUAL ?= $(BUILD)/breathcart.1

$(BUILD)/breathcart.1: $(BUILD)/bin/breathcart
	$< manual >$@

install-analysis: programs $(MANUAL)
	$(call install_files,755,$(BINDIR),$(BUILD)/bin/breathcart)
	$(call install_files,644,$(DATADIR)/man/man1,$(MANUAL))
	install -D -m 644 packaging/completion/breathcart.bash \
		'$(DESTDIR)$(DATADIR)/bash-completion/completions/breathcart'
	for page in $(wildcard README.md) $$(find docs -type f); do \
		install -D -m 644 $$page '$(DESTDIR)$(DATADIR)/doc/breathcart/'$$page || exit; done

# A configuration that is already there is kept.
install-cart: programs
	$(call install_files,755,$(BINDIR),$(DAEMONS))
	$(call install_files,644,$(DATADIR)/man/man8,$(wildcard packaging/man/*.8))
	$(call install_files,644,$(PREFIX)/lib/udev/rules.d,udev/*.rules)
	$(call install_files,644,$(PREFIX)/lib/sysusers.d,packaging/systemd/breathcart.conf)
	install -D -m 644 packaging/systemd/watchdog.conf \
		'$(DESTDIR)$(PREFIX)/lib/systemd/system.conf.d/50-breathcart-watchdog.conf'
	$(call install_files,644,$(DATADIR)/breathcart,packaging/cart.conf)
	$(foreach unit,$(notdir $(basename $(wildcard packaging/systemd/*.in))), \
		$(call install_filled,packaging/systemd/$(unit).in,$(UNITDIR)/$(unit)) &&) true
	[ -e '$(DESTDIR)$(SYSCONFDIR)/breathcart/cart.conf' ] || \
		$(call install_files,644,$(SYSCONFDIR)/breathcart,packaging/cart.conf)

$(BUILD)/dts/%.dtbo: dts/%.dtso $(OVERLAY_PARTS)
	@command -v dtc >/dev/null || scripts/install-packages overlays
	@mkdir -p $(@D)
	dtc -@ -I dts -O dtb -o $@ $<

install-driver: $(OVERLAYS)
	$(call install_files,644,$(DRIVER_DIR),Kbuild)
	$(call install_files,644,$(DRIVER_DIR)/kernel,$(wildcard kernel/*.[ch]))
	$(call install_filled,kernel/dkms.conf.in,$(DRIVER_DIR)/dkms.conf)
	$(call install_files,644,$(DATADIR)/breathcart/overlays,$(OVERLAYS) $(OVERLAY_SOURCES) $(OVERLAY_PARTS))

deb: ## Build the Debian packages into build/deb; with DEBIAN=13, those for a Raspberry Pi into build/deb-13
	@scripts/build-debs $(if $(DEBIAN),--debian $(DEBIAN)) $(ARCHITECTURES)

board-debs:
	@scripts/build-debs --debian 12 arm64 && scripts/build-debs --debian 13 arm64

SYSTEM_TEST_DEPS += board-debs test-packages
SYSTEM_TESTS += $(addprefix tests/packages/,from-a-clone under-systemd under-systemd-12 board-watchdog)

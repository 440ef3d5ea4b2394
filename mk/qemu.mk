# SPDX-License-Identifier: GPL-3.0-or-later
#
# The emulated cart, and the kernel's linters. A test that boots the cart depends on "guest".

GUEST_BUILD := build/arm64

# $(call guest_make,TARGETS) cross-builds targets under $(GUEST_BUILD). Where the cross tools cannot
# be had it builds nothing, and leaves it to each test to report that QEMU cannot run.
guest_make = if sysroot=$$(scripts/qemu/prepare root); then \
	$(MAKE) $(1) BUILD=$(GUEST_BUILD) CC=aarch64-linux-gnu-gcc SYSROOT=$$sysroot SANITIZE=; fi

.PHONY: guest modules shell

guest: ## Cross-build the programs for the emulated cart, into build/arm64/bin
	+@$(call guest_make,programs)

modules: ## Cross-build the kernel modules for the emulated cart (KERNEL=6.12, 6.1, backports or debug)
	@scripts/qemu/modules $(KERNEL)

shell: guest ## Open a shell on the running emulated cart
	@scripts/qemu/run $(if $(KERNEL),--kernel $(KERNEL))

LINTS += scripts/lint/kernel

DEEP_TEST_DEPS += guest test-packages
DEEP_TESTS += tests/deep/soak.sh

# SPDX-License-Identifier: GPL-3.0-or-later
#
# The drivers' kselftests. tests/kselftest/NAME.c makes a program for the guest, linked with lib/.

KSELFTESTS := $(patsubst %.c,%,$(wildcard tests/kselftest/*.c))
KSELFTEST_LIBRARY := $(patsubst %.c,$(BUILD)/obj/%.o,$(wildcard tests/kselftest/lib/*.c))

# The harness comes with the kernel's source, not with its header packages.
KSELFTEST_FLAGS = -isystem $(shell scripts/qemu/prepare checkpatch)/testing/selftests

.PHONY: kselftests

kselftests:
	+@$(call guest_make,$(KSELFTESTS:%=$(GUEST_BUILD)/%))

# Its fixtures are functions without prototypes.
$(KSELFTESTS:%=$(BUILD)/obj/%.o): FILE_FLAGS += $(KSELFTEST_FLAGS) -Wno-missing-prototypes

$(KSELFTESTS:%=$(BUILD)/%): $(BUILD)/%: $(BUILD)/obj/%.o $(KSELFTEST_LIBRARY)
	@mkdir -p $(@D)
	@$(LINK) $^ -lm -o $@

lint tidy: LINT_FLAGS += $(KSELFTEST_FLAGS)

TEST_DEPS += kselftests
TESTS += tests/kselftest/run
SYSTEM_TEST_DEPS += kselftests
SYSTEM_TESTS += $(addprefix tests/kselftest/run-,6.1 backports rt slow)
DEEP_TEST_DEPS += kselftests
DEEP_TESTS += tests/kselftest/run-debug

# SPDX-License-Identifier: GPL-3.0-or-later
#
# The native tests. tests/DIR/NAME.c makes $(BUILD)/tests/DIR/NAME, linked with tests/support/.

test_programs = $(patsubst %.c,$(BUILD)/%,$(sort $(shell find $(1) -name '*.c' 2>/dev/null)))

UNITS := $(call test_programs,tests/unit)
STUDIES := $(call test_programs,tests/accuracy)
SUPPORT := $(BUILD)/libsupport.a

.PHONY: test-packages units sanitized-units

test-packages:
	@scripts/install-packages test

$(SUPPORT): $(patsubst %.c,$(BUILD)/obj/%.o,$(wildcard tests/support/*.c))
	@rm -f $@
	@$(AR) rcsT $@ $^

$(patsubst %.c,$(BUILD)/obj/%.o,$(shell find tests -name '*.c')): | test-packages

$(BUILD)/tests/%: $(BUILD)/obj/tests/%.o $(SUPPORT) $(LIBRARY)
	@mkdir -p $(@D)
	@$(LINK) $^ -lcmocka $(MODULE_LIBS) -o $@

units: $(UNITS)

sanitized-units: test-packages
	@$(MAKE) units BUILD=$(BUILD)/sanitized SANITIZE=address,undefined CFLAGS='-O1 -g1'

TEST_DEPS += programs sanitized-units
TESTS += tests/released/interface.py tests/cli/study.py $(UNITS:$(BUILD)/%=$(BUILD)/sanitized/%) $(sort $(wildcard tests/cli/*.sh))

BENCH_DEPS += programs $(call test_programs,tests/bench)
BENCHES += $(call test_programs,tests/bench) $(sort $(wildcard tests/bench/*.sh))

# SPDX-License-Identifier: GPL-3.0-or-later
#
# The whole chain, from the virtual subject to a result.

.PHONY: demo

demo: programs guest ## Record blows and a helium washout in QEMU, and show the results
	@$(RUN) scripts/demo $(BUILD)/demo

TEST_DEPS += guest
TESTS += tests/chain/short.sh

SYSTEM_TEST_DEPS += programs guest test-packages
SYSTEM_TESTS += $(sort $(wildcard tests/system/*.sh))

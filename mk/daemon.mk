# SPDX-License-Identifier: GPL-3.0-or-later
#
# The daemon's tests: natively on the virtual subject, and its cost in the emulated cart.

TEST_DEPS += $(BUILD)/tests/virtual/breathcart-acquire
TESTS += tests/cli/feeds.py
BENCH_DEPS += guest

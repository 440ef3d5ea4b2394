# SPDX-License-Identifier: GPL-3.0-or-later
#
# libFuzzer on each parser, under ASan and UBSan. tests/fuzz/NAME.c is a target, and starts from
# tests/fuzz/seeds/NAME/.  One alone, briefly:  make fuzz FUZZERS=table FUZZ_SECONDS=30

FUZZERS ?= $(notdir $(wildcard tests/fuzz/seeds/*))
FUZZ_SECONDS ?= 600
export FUZZERS FUZZ_SECONDS

.PHONY: fuzz fuzzers

# In a make of its own, as the whole library is built again by clang.
fuzzers:
	@scripts/install-packages test fuzz
	@$(MAKE) $(FUZZERS:%=$(BUILD)/fuzz/fuzzers/%) BUILD=$(BUILD)/fuzz CC=clang \
		SANITIZE=address,undefined,fuzzer-no-link CFLAGS='-O1 -g1'

$(BUILD)/fuzzers/%: $(BUILD)/obj/tests/fuzz/%.o $(BUILD)/obj/tests/fuzz/fuzz.o $(LIBRARY)
	@mkdir -p $(@D)
	@$(LINK) -fsanitize=fuzzer $^ $(MODULE_LIBS) -o $@

fuzz: fuzzers ## Fuzz each parser, or those in FUZZERS, for FUZZ_SECONDS (600)
	@$(RUN) scripts/run-tests --verbose tests/fuzz/run.sh

DEEP_TEST_DEPS += fuzzers
DEEP_TESTS += tests/fuzz/run.sh

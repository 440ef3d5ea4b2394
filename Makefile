# SPDX-License-Identifier: GPL-3.0-or-later
#
# `make help` lists the targets: each has a "## " comment.
#
# A file in mk/ adds executables that print TAP to TESTS (make test), SYSTEM_TESTS
# (make test-system), DEEP_TESTS (make test-deep) or LINTS (make lint), and executables that print
# "name value unit" to BENCHES (make bench). What must be made before them goes in TEST_DEPS,
# SYSTEM_TEST_DEPS, DEEP_TEST_DEPS, LINT_DEPS or BENCH_DEPS. All run from the top of the tree, with
# BUILD in the environment and $(BUILD)/bin first on the PATH.

VERSION := 1.1.0
BUILD ?= build

MAKEFLAGS += --no-builtin-rules --no-print-directory
ifeq ($(MAKELEVEL),0)
MAKEFLAGS += -j$(shell nproc)
endif
.DELETE_ON_ERROR:
.SECONDEXPANSION:

.PHONY: all test test-system test-deep accuracy lint bench docs format clean help

all: programs ## Build the programs into build/bin

include mk/programs.mk
include $(filter-out mk/programs.mk,$(sort $(wildcard mk/*.mk)))

RUN := BUILD=$(BUILD) PATH="$(abspath $(BUILD))/bin:$$PATH"

test: $(TEST_DEPS) $(STUDIES) ## Run the unit tests, the accuracy studies, the kselftests and a short chain in QEMU
	@$(RUN) scripts/run-tests $(TESTS) $(STUDIES)

test-system: $(SYSTEM_TEST_DEPS) ## Run the long tests in QEMU
	@$(RUN) scripts/run-tests --serial $(SYSTEM_TESTS)

test-deep: $(DEEP_TEST_DEPS) ## Run the checking kernel, the soak and the fuzzers (hours)
	@$(RUN) scripts/run-tests --serial $(DEEP_TESTS)

accuracy: programs $(STUDIES) ## Run the seeded studies behind docs/accuracy.md
	@$(RUN) scripts/run-tests --verbose $(STUDIES)

lint: $(LINT_DEPS) ## Run the linters and type checkers
	@$(RUN) LINT_FLAGS='$(LINT_FLAGS)' scripts/run-tests $(LINTS)

bench: $(BENCH_DEPS) ## Measure speed and memory, a line a figure
	@set -e; for bench in $(BENCHES); do $(RUN) $$bench; done

docs: programs ## Write the manual's lists of flags and settings
	@for page in flags settings; do $(BUILD)/bin/breathcart catalogue $$page >docs/$$page.md; done

format: ## Format the C sources
	@scripts/sources '*.[ch]' | xargs clang-format -i

clean: ## Remove what was built; the downloads in ~/.cache/breathcart stay
	rm -rf $(BUILD)

help: ## List these targets
	@sed -n 's/^\([a-z-]*\):.* ## /\1\t/p' Makefile mk/*.mk | expand -t 14

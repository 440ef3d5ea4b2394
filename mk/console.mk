# SPDX-License-Identifier: GPL-3.0-or-later
#
# The console: its files are compiled into breathcart-serve. Node and Chromium only check and test it.

WEB_FILES := $(sort $(wildcard userspace/serve/web/*))
OBJECTS += $(BUILD)/generated/web-files.o

$(BUILD)/generated/web-files.c: $(WEB_FILES) userspace/serve/web scripts/embed-files
	@mkdir -p $(@D)
	@scripts/embed-files $(WEB_FILES) >$@

.PHONY: console browser-packages

console: guest ## Leave the emulated cart running, with its console (PORT=8642)
	@scripts/console $(PORT)

node_modules/.package-lock.json: package-lock.json
	@command -v npm >/dev/null || scripts/install-packages node
	@echo "Installing the packages of package.json into node_modules/ with npm" >&2
	@npm ci --silent --prefer-offline --no-audit --no-fund --ignore-scripts

browser-packages: node_modules/.package-lock.json
	@scripts/install-packages browser

TEST_DEPS += browser-packages $(BUILD)/tests/virtual/breathcart-acquire
TESTS += $(sort $(wildcard tests/browser/*.test.js))
SYSTEM_TEST_DEPS += browser-packages guest
SYSTEM_TESTS += tests/browser/emulated-cart.js
BENCH_DEPS += browser-packages $(BUILD)/tests/virtual/breathcart-acquire
BENCHES += tests/bench/console-delay.js
LINT_DEPS += node_modules/.package-lock.json
LINTS += scripts/lint/javascript

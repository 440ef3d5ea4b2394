# SPDX-License-Identifier: GPL-3.0-or-later
#
# The console: its files are compiled into breathcart-serve. Node and Chromium only check and test it.

WEB_FILES := $(sort $(wildcard userspace/apps/serve/web/*))
OBJECTS += $(BUILD)/generated/web-files.o

$(BUILD)/generated/web-files.c: $(WEB_FILES) userspace/apps/serve/web scripts/embed-files
	@mkdir -p $(@D)
	@scripts/embed-files $(WEB_FILES) >$@

NODE_MODULES := tests/browser/node_modules/.package-lock.json

.PHONY: console console-native browser-packages

console: guest ## Leave the emulated cart running, with its console (PORT=8642)
	@scripts/console $(PORT)

console-native: programs $(BUILD)/tests/virtual/breathcart-acquire ## The console on the virtual subject, without QEMU (PORT=8642)
	@$(RUN) scripts/console-native $(PORT)

$(NODE_MODULES): tests/browser/package-lock.json
	@command -v npm >/dev/null || scripts/install-packages node
	@echo "Installing the packages of tests/browser/package.json with npm" >&2
	@cd tests/browser && npm ci --silent --prefer-offline --no-audit --no-fund --ignore-scripts

browser-packages: $(NODE_MODULES)
	@scripts/install-packages browser

TEST_DEPS += browser-packages $(BUILD)/tests/virtual/breathcart-acquire
TESTS += $(sort $(wildcard tests/browser/*.test.js))
SYSTEM_TEST_DEPS += browser-packages guest
SYSTEM_TESTS += tests/browser/emulated-cart.js
BENCH_DEPS += browser-packages $(BUILD)/tests/virtual/breathcart-acquire
BENCHES += tests/browser/console-delay.js
LINT_DEPS += $(NODE_MODULES)
LINTS += scripts/lint/javascript

# SPDX-License-Identifier: GPL-3.0-or-later

.PHONY: lint-packages tidy

lint-packages:
	@scripts/install-packages test lint

LINT_FLAGS = $(LANGUAGE)
LINT_DEPS += lint-packages programs
LINTS += scripts/lint/clang-tidy scripts/lint/clang-format scripts/lint/shellcheck \
	scripts/lint/flake8 scripts/lint/wings

tidy: lint-packages ## Run clang-tidy on FILES, or on all
	@LINT_FLAGS='$(LINT_FLAGS)' scripts/lint/clang-tidy $(FILES)

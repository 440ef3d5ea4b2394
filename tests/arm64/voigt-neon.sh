#!/bin/bash
# SPDX-License-Identifier: GPL-3.0-or-later
# The Voigt fit's unit tests on the emulated Cortex-A53, where they take the NEON kernel.
exec scripts/qemu/run --tap --no-load --timeout 120 --env CMOCKA_MESSAGE_OUTPUT=TAP -- \
	build/arm64/tests/unit/signal/spectroscopy/fit

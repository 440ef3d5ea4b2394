#!/bin/bash
# SPDX-License-Identifier: GPL-3.0-or-later
# Instructions a Voigt fit on arm64. Emulated time says nothing about a board, but the guest's
# virtual clock advances by one nanosecond for each instruction, and so counts them.
if ! scripts/qemu/require >&2; then
	echo "voigt-neon: skipped, because QEMU cannot run here" >&2
	[ "${CI-}" != true ]
	exit
fi
exec scripts/qemu/run --clock virtual --no-load --timeout 120 -- \
	build/arm64/tests/bench/voigt-fit --instructions

#!/bin/bash
# SPDX-License-Identifier: GPL-3.0-or-later
# Built against Debian 13's libraries, with libgpiod 2, the daemon drives a valve and records.
source tests/support/chain.sh

programs=build/arm64-debian13

build() {
	local sysroot
	sysroot=$(scripts/qemu/prepare root 13) || return
	env -u MAKEFLAGS -u MAKELEVEL make "$programs"/bin/breathcart{,-acquire} BUILD="$programs" \
		CC=aarch64-linux-gnu-gcc SYSROOT="$sysroot" SANITIZE=
}

calls_version_2() {
	aarch64-linux-gnu-nm -D "$programs"/bin/breathcart-acquire | grep 'U gpiod_chip_request_lines'
}

# The last stage of this protocol holds the gas valve on.
# shellcheck disable=SC2154 # scripts/qemu/guest/cart.sh sets $as_user
record() {
	exec 3</dev/breathcart-sim/valves
	start_daemon
	"${as_user[@]}" breathcart record laser-calibration --set setup_s=0.5 --set measure_s=0.2
	timeout 5 head -c 48 <&3 | od -An -tu4 -w16 | awk '{ print $3 }' | xargs >/out/levels
}

check "the daemon builds on Debian 13" build
check "it calls libgpiod 2" calls_version_2
check "it records" in_cart record --debian 13 --programs $programs/bin
check "the gas valve went on, and off again" diff "$out/levels" <(echo 0 4 0)
finish

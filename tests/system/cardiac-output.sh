#!/bin/bash
# SPDX-License-Identifier: GPL-3.0-or-later
# A wash-in through the emulated photodiodes, the driver and the daemon, which fits every spectrum
# as it comes. The lasers sweep 50 times a second, not 200, to keep the emulation short.
source tests/support/chain.sh

record() {
	{
		cart_config
		printf '[device laser-%s]\nsweep_frequency = 50\n' herriott vpath oxygen
	} >/tmp/cart.conf
	# shellcheck disable=SC2034 # start_daemon reads it
	daemon_options=(--config /tmp/cart.conf)
	take washin cardiac-output air_s=6 washin_s=32 -- \
		cardiac_output_L_min=9 unevenness=0.3 seed=2
}

has_no_laser_fault() {
	jq -e '.flags | index("laser_fault") == null' "$out/washin.json"
}

check "the protocol sees both tracers live, and ends by itself" in_cart record --timeout 1200
check "the wash-in is analysed" analyse washin cardiac-output --set window_s=32
check "the recording is whole" is_whole washin
check "every spectrum gave a value" has_no_laser_fault
check_value washin cardiac_output 8
check_value washin lung_volume 5
check_value washin vo2 8
finish

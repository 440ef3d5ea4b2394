#!/bin/bash
# SPDX-License-Identifier: GPL-3.0-or-later
# Panting against the emulated occluder, in the body box.
source tests/support/chain.sh

record() {
	take box plethysmography occlusions=1 quiet_s=14 box_L_per_kPa=5 box_leak_s=10 -- \
		frc_L=4.2 vc_L=3.4 raw_kPa_s_L=0.6
}

check "the cart records the manoeuvre" in_cart record
check "it is analysed" analyse box plethysmography
check "it is whole" is_whole box
check "the occlusion is acceptable" \
	jq -e '[.tables.occlusions.rows[].quality] == ["acceptable"]' "$out/box.json"
check_value box tgv 3
check_value box frc 3
check_value box tlc 3
check_value box raw 5
finish

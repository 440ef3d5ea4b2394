#!/bin/bash
# SPDX-License-Identifier: GPL-3.0-or-later
# The daemon times the emulated occluder to the breath, for P0.1.
source tests/support/chain.sh

record() {
	take drive mechanics test=p01 repeats=2 -- p01_kPa=0.3
}

check "the cart records the occlusions" in_cart record
check "they are analysed" analyse drive mechanics
check "the recording is whole" is_whole drive
check "each occlusion gives a value" jq -e '.tables.occlusions.rows | length == 2' "$out/drive.json"
check_value drive p01 3
finish

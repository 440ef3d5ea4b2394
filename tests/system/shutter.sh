#!/bin/bash
# SPDX-License-Identifier: GPL-3.0-or-later
# The shutter through the emulated ADC, the driver, the daemon and the valves.
source tests/support/chain.sh

record() {
	take sampling end-tidal duration_s=30 -- frc_L=1 breaths_per_min=30 coughs=0.1
}

holds() {
	jq -e "$2" "$out/$1.json"
}

check "the cart samples a child's breath" in_cart record
check "it is analysed" analyse sampling end-tidal
check "it is whole" is_whole sampling
check "live and offline decisions are identical" holds sampling '.findings.live_decisions.text == "identical"'
check "the driver reports an edge for each" holds sampling \
	'.tables.shutter.rows | length >= 10 and all(.open_edge >= .open)'
check "the sample is alveolar gas" holds sampling.truth '.values.foreign_gas.value < 1'
check_value sampling sampled_co2 2
finish

#!/bin/bash
# SPDX-License-Identifier: GPL-3.0-or-later
# A helium washout through the whole chain: the daemon turns the valve, and the gas follows.
source tests/support/chain.sh

record() {
	take helium washout -- frc_L=1.2 tidal_L=0.45 breaths_per_min=26 unevenness=0.3 fork_clock_ppm=100
}

check "the protocol ends by itself" in_cart record --timeout 1200
check "the washout is analysed" analyse helium washout
check "the recording is whole" is_whole helium
check_value helium frc 3
check_value helium lci 5
finish

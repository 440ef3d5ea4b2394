#!/bin/bash
# SPDX-License-Identifier: GPL-3.0-or-later
# A 20 s hold against the occluder and a falling target flow, through the whole chain.
source tests/support/chain.sh

record() {
	take hold nitric-oxide -- airway_flux_pL_s=1200 airway_diffusing_capacity=8 alveolar_no_ppb=3
}

check "the cart records the manoeuvre" in_cart record
check "it is analysed" analyse hold nitric-oxide --set airway_volume_mL=200
check "it is whole" is_whole hold
check_value hold airway_flux 5
check_value hold airway_diffusing_capacity 25
check_value hold alveolar_no 10
finish

#!/bin/bash
# SPDX-License-Identifier: GPL-3.0-or-later
# A bent pneumotachograph records a blow, is calibrated afterwards, and the blow is analysed again.
source tests/support/chain.sh

record() {
	local bent=(flow_nonlinearity_pct=8 flow_gain_pct=4)
	take blow spirometry blows=1 -- "${bent[@]}"
	take strokes syringe strokes=1 -- "${bent[@]}"
}

reads_high() {
	analyse blow spirometry && ! within 5 "$(value blow fvc)" "$(value blow.truth fvc)"
}

check "the cart records a blow and the syringe" in_cart record
check "the blow reads high" reads_high
check "the strokes calibrate the sensor" breathcart calibrate flow "$out/strokes.bcr" -o "$scratch/later.json"
check "the blow is analysed again" analyse blow spirometry --set "calibration=$scratch/later.json"
check "it is whole" is_whole blow
check_value blow fvc 1
check_value blow fev1 1
check_value blow pef 1
finish

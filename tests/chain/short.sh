#!/bin/bash
# SPDX-License-Identifier: GPL-3.0-or-later
# From the virtual subject through the chips, the drivers and the daemon to a result.
source tests/support/chain.sh

record() {
	take blow spirometry blows=1 -- fvc_L=3.2 fev1_L=2.7
	take rest tidal duration_s=12 -- frc_L=1 adc_clock_ppm=100
}

check "the cart records a blow and quiet breathing" in_cart record
check "the blow is analysed" analyse blow spirometry
check "the blow is whole" is_whole blow
check_value blow fvc 2
check_value blow fev1 2
check "the breathing is analysed" analyse rest capnography
check "the breathing is whole" is_whole rest
check_value rest tidal_volume 2
check_value rest end_tidal_co2 3
finish

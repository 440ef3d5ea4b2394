#!/bin/bash
# SPDX-License-Identifier: GPL-3.0-or-later
# The commands of docs/virtual-subject.md: one subject takes test after test.
source tests/support/chain.sh

session() {
	local name
	live-cart start --set frc_L=1 --set breaths_per_min=40 --set irregularity=0
	for name in first second; do
		breathcart record tidal -o "/tmp/$name.bcr" --set duration_s=5
		await subject test -e /tmp/cart/truth.json
		mv /tmp/cart/truth.json "/out/$name.truth.json"
		cp "/tmp/$name.bcr" /out/
	done
	live-cart stop
	iio_readdev -s 10 adc | wc -c >/out/bytes
}

check "the cart records two tests" in_cart session
for name in first second; do
	check "the $name is analysed" analyse $name breaths
	check "the $name is whole" is_whole $name
	check_value $name tidal_volume 2
done
check "the devices are free afterwards" grep -q '^[1-9]' "$out/bytes"
finish

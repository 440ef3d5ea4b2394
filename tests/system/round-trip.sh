#!/bin/bash
# SPDX-License-Identifier: GPL-3.0-or-later
# Every method's recording gives the same result from each export, at sea level and at 2,000 m.
source tests/support/tap.sh

for method in $(breathcart analyse --help | sed -n '/^Each method/,/^$/s/^  \([a-z][a-z-]*\) .*/\1/p'); do
	shorter=()
	[ "$method" != voc ] || shorter=("stages=2 min rest | 3 min work 75 W")
	for kpa in 101.325 80; do
		check "$method at $kpa kPa" \
			tests/support/round-trip.py "$method" "$scratch" pressure_kPa=$kpa "${shorter[@]}"
	done
done
finish

#!/bin/bash
# SPDX-License-Identifier: GPL-3.0-or-later
# The lasers' methods and calibration, as a user runs them.
source tests/support/tap.sh

# agrees NAME FILE KEY PERCENT [OPTION]...: the method of that name finds its scenario's truth.
agrees() {
	local name=$1 file=$scratch/$2 value=".values.$3.value" percent=$4 truth found
	shift 4

	truth=$(breathcart simulate "$name" -o "$file" --json "$@" | jq -e "$value") &&
		found=$(breathcart analyse "$name" "$file" --json | jq -e "$value") &&
		within "$percent" "$found" "$truth"
}

calibrates() {
	breathcart simulate laser-calibration -o "$scratch/lasers.bcr" --set setup_s=0.5 \
		--set measure_s=0.3 --set laser_error_pct=4 &&
		breathcart calibrate laser "$scratch/lasers.bcr" -o "$scratch/calibration.json" --json |
		jq -e '[.tables.lasers.rows[].gas] == ["c2h2", "ch4", "co2", "h2o", "o2"]'
}

check "spectrum, from a table" agrees spectrum sweep.csv fraction 1.5
check "spectrum, from a recording" agrees spectrum sweep.bcr fraction 1.5 --set gas=co2
check "molecular-flow, from a table" agrees molecular-flow rest.csv vo2 2 \
	--set irregularity=0 --set duration_s=30
check "cardiac-output, from a recording" agrees cardiac-output washin.bcr cardiac_output 8 \
	--set air_s=10
check "calibrate laser measures all five" calibrates
check "a recording without lasers is refused" exits 1 "no sweeps" bash -c \
	"breathcart simulate tidal -o '$scratch/t.bcr' --set duration_s=12 && breathcart analyse spectrum '$scratch/t.bcr'"
check "a sidestream is not taken for the lasers" exits 1 "did not sweep" \
	breathcart analyse molecular-flow "$scratch/t.bcr"
finish

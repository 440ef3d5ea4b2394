#!/bin/bash
# SPDX-License-Identifier: GPL-3.0-or-later
# Recordings and calibrations of each released format open whole, and give their subject's values.
source tests/support/tap.sh

old=tests/fixtures/version-1
result=$scratch/result.json

# analyses METHOD FILE [OPTION]...
analyses() { breathcart analyse "$@" --json >"$result"; }

# gives KEY PERCENT [TRUTH]
gives() {
	within "$2" "$(jq ".values.$1.value" "$result")" "${3:-$(jq ".values.$1.value" "$old/rest.truth.json")}"
}

is_whole() { jq -e '.flags | debug | . - ["gap", "fault", "damaged", "unfinished"] == .' "$result"; }

# Seven seconds at 500 Hz, less the edges where the fork has no frequency yet.
has_every_sample() {
	breathcart export "$old/rest.bcr" -o "$scratch/rest.csv" && grep -c "name: Zoë" "$scratch/rest.csv" &&
		within 0.5 "$(awk -F, 'NR > 1 && $2 != ""' "$scratch/rest.csv" | wc -l)" 3500
}

check "the recording has every sample, and its subject's name" has_every_sample
for calibration in stored file; do
	options=()
	[ $calibration = stored ] || options=(--set "calibration=$old/calibration.json")

	check "$calibration calibration: the breathing is analysed" analyses capnography "$old/rest.bcr" "${options[@]}"
	check "$calibration calibration: the breathing is whole" is_whole
	for key in tidal_volume end_tidal_co2 vco2; do
		check "$calibration calibration: $key is the subject's" gives $key 2
	done
	check "$calibration calibration: the sweeps are analysed" analyses spectrum "$old/sweeps.bcr" "${options[@]}"
	check "$calibration calibration: the sweeps are whole" is_whole
	check "$calibration calibration: the methane is the cell's" gives fraction 2 9000
done
check "the file's calibration was the one in use" grep "calibration.json: .*laser 20" "$result"
finish

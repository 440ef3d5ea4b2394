#!/bin/bash
# SPDX-License-Identifier: GPL-3.0-or-later
source tests/support/tap.sh

tidal() { breathcart simulate tidal --set duration_s=20 "$@"; }

prints_the_truth() {
	tidal -o "$scratch/a.csv" --set irregularity=0 --set rer=1 --set tidal_L=0.5 --json >"$scratch/truth" &&
		within 0.1 "$(jq .values.tidal_volume.value "$scratch/truth")" 0.5 &&
		[ "$(head -n 1 "$scratch/a.csv")" = time_s,flow_L_s,co2_pct,o2_pct ]
}

keeps() {
	echo precious >"$scratch/$1"
	exits 1 "$scratch/$1" tidal -o "$scratch/$1" && [ "$(cat "$scratch/$1")" = precious ]
}

leaves_nothing() {
	exits 2 "dead space" tidal -o "$scratch/none.bcr" --set tidal_L=0.1 &&
		[ ! -e "$scratch/none.bcr" ]
}

check "a table and its truth" prints_the_truth
check "an existing table is kept" keeps old.csv
check "an existing recording is kept" keeps old.bcr
check "an impossible subject leaves no file" leaves_nothing
check "the file must be named" exits 2 "-o FILE" tidal
check "a missing folder is named" exits 1 "$scratch/no/x.csv" tidal -o "$scratch/no/x.csv"
check "a mistyped setting" exits 2 "frc_L" tidal -o "$scratch/x.csv" --set frc=3
check "a mistyped scenario" exits 2 "tidal" breathcart simulate tidel -o "$scratch/x.csv"
check "replay needs a file" exits 2 "file=FILE" breathcart simulate replay -o "$scratch/x.csv"
printf 'time_s,co2_pct\n0,1\n1,2\n2,3\n' >"$scratch/gas.csv"
check "replay needs flow or volume" exits 1 "neither flow nor volume" \
	breathcart simulate replay -o "$scratch/x.csv" --set file="$scratch/gas.csv"
finish

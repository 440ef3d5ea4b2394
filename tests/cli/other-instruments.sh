#!/bin/bash
# SPDX-License-Identifier: GPL-3.0-or-later
# inspect, analyse without a method, and other people's files with their published results.
source tests/support/tap.sh

field=../shared/data/field
seeds=tests/fuzz/seeds

# tells FILTER ARGUMENT...
tells() { breathcart "${@:2}" --json | jq -e "$1"; }

check "inspect gives the format, the subject, and each channel's unit and rate" tells '
	.format == "EDF+" and .subject.sex == "female" and
	[.channels[] | [.signal, .unit, .rate_Hz]] == [["flow", "L/s", 4], ["co2", "%", 2]]' \
	inspect $seeds/recorders/plus.edf
check "inspect tells which methods can use a recording, and why others cannot" tells '
	(.methods | index("capnography")) and (.refusals.voc | length > 0)' \
	inspect tests/fixtures/version-1/rest.bcr
printf 'a,b\033[31m\n1,2\n3,4\n' >"$scratch/unknown.csv"
check "inspect lists columns that it does not know, without their escapes" exits 0 'b?[31m' \
	breathcart inspect "$scratch/unknown.csv"

breathcart simulate spirometry -o "$scratch/blow.bcr" >/dev/null
check "a recording names its method" tells '.method == "spirometry"' analyse "$scratch/blow.bcr"
check "a plain table names none" exits 2 "names no method" \
	breathcart analyse "$scratch/unknown.csv"
check "files for two methods are refused" exits 2 "analyse them apart" \
	breathcart analyse "$scratch/blow.bcr" $seeds/table/pb840.txt
check "a mistyped method is not taken for a file" exits 2 "did you mean 'spirometry'" \
	breathcart analyse spirometr "$scratch/blow.bcr"

awk 'BEGIN { print "time_s,VO2_I [L/min],VE/VO2,HR [bpm]"; for (t = 0; t < 300; t += 3) print t ",1.5,30,100" }' >"$scratch/cart.csv"
check "a method's refusal names the column that was passed over" exits 1 "add --column vo2=2" \
	breathcart analyse exercise "$scratch/cart.csv"
check "that advice works" tells '.values.vo2_peak.value | round == 1500' analyse exercise "$scratch/cart.csv" --column vo2=2

# gives METHOD FILE PERCENT PATH PUBLISHED [PATH PUBLISHED]...
gives() {
	local result percent=$3

	result=$(breathcart analyse "$1" "$field/$2" --json) || return
	for ((i = 4; i < $#; i += 2)); do
		within "$percent" "$(jq "${!i}" <<<"$result")" "${@:i+1:1}" || return
	done
}

published() {
	if [ -d $field ]; then
		check "$2 gives its published result" gives "$@"
	else
		skip "$2 gives its published result" "$field is absent"
	fi
}

published washout spiroware-b-file.txt 1 .values.frc.value 3.745 .values.lci.value 6.979
published capnography spiroware-air-breaths.txt 3 .values.fowler_dead_space.value 161
published exercise parvo-ramp.csv 0.1 .values.vo2_peak.value 3806
published breaths labchart-two-blocks.txt 0.5 .values.rate.value 26.0
# The machine's own figures are coarse.
published breaths resmed-brp.edf 10 .values.rate.value 11.7 .values.tidal_volume.value 0.64
published breaths pb840-ventmap.txt 0.5 '[.. | .inspired_volume? | numbers][0]' 0.6638 \
	'[.. | .inspired_volume? | numbers][1]' 0.2625
published spirometry ukb-3066-row.txt 0.1 .values.fvc.value 5.836 .values.fev1.value 4.68
published voc ionicon-m21-multiplied.txt 1 .values.isoprene_mean.value 62
finish

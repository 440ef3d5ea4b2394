#!/bin/bash
# SPDX-License-Identifier: GPL-3.0-or-later
# The peak memory of exporting an hour of a recording, beside release 1.0.0, and of ten hours.
# For less than all:  SCENARIOS=voc FORMATS="edf mat" LONG_FORMATS= tests/bench/exports.sh
set -euo pipefail

released=${RELEASED:-$(tests/bench/released-build)}/build/bin/breathcart
folder=$(mktemp -d)
trap 'rm -rf "$folder"' EXIT

# record SCENARIO HOURS, by the release, so that both programs can read it.
record() {
	local length=duration_s=$(($2 * 3600))

	[ "$1" != voc ] || length="stages=10 min rest | $(($2 * 60 - 10)) min work 50 W"
	rm -f "$folder/in.bcr"
	"$released" simulate "$1" -o "$folder/in.bcr" --set "$length" >/dev/null
}

# measure NAME PROGRAM FORMAT
measure() {
	command time -f '%U %S %M' -o "$folder/usage" \
		"$2" export "$folder/in.bcr" -o "$folder/out.$3" 2>/dev/null
	rm "$folder/out.$3"
	awk -v name="export_${1//-/_}" '{
		printf "%s_memory %.0f MB\n%s_time %.1f s\n", name, $3 * 1024 / 1e6, name, $1 + $2
	}' "$folder/usage"
}

# molecular-flow has every laser, and voc the outside instruments.
for scenario in ${SCENARIOS-voc molecular-flow}; do
	record "$scenario" 1
	for format in ${FORMATS-csv edf mat xlsx}; do
		measure "${scenario}_${format}_hour" breathcart "$format"
		measure "${scenario}_${format}_hour_released" "$released" "$format"
	done
done
for format in ${LONG_FORMATS-edf mat}; do
	[ -n "${long-}" ] || record voc 10
	long=yes
	measure "voc_${format}_ten_hours" breathcart "$format"
done

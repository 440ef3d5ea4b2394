#!/bin/bash
# SPDX-License-Identifier: GPL-3.0-or-later
# breaths and capnography as a user runs them, from the file to JSON: an hour of flow and CO2 at
# 500 Hz, then ten hours. Times are processor time, the best of three, so other work matters little.
set -euo pipefail

folder=$(mktemp -d)
trap 'rm -rf "$folder"' EXIT

# The simulated hour, ten times over.
breathcart simulate capnography -o "$folder/all.csv" \
	--set duration_s=3600 --set table_rate_Hz=500 --set noise=yes >/dev/null
grep -v '^#' "$folder/all.csv" | cut -d, -f2,3 >"$folder/signals.csv"
{
	cat "$folder/signals.csv"
	for _ in {2..10}; do tail -n +2 "$folder/signals.csv"; done
} | awk 'NR == 1 { print "time_s," $0; next } { printf "%.3f,%s\n", (NR - 2) / 500, $0 }' \
	>"$folder/ten.csv"
head -n 1800001 "$folder/ten.csv" >"$folder/one.csv"
breathcart simulate capnography -o "$folder/one.bcr" --set duration_s=3600 >/dev/null

# measure METHOD FILE HOURS prints seconds and megabytes.
measure() {
	for _ in 1 2 3; do
		command time -f '%U %S %M' -o "$folder/usage" \
			breathcart analyse "$1" "$folder/$2" --json >"$folder/result.json"
		jq -e ".values.breath_count.value > 680 * $3" "$folder/result.json" >/dev/null || exit
		awk '{ print $1 + $2, $3 * 1024 / 1e6 }' "$folder/usage"
	done | sort -n | sed -n 1p
}

for method in breaths capnography; do
	one=$(measure $method one.csv 1)
	ten=$(measure $method ten.csv 10)
	recording=$(measure $method one.bcr 1)
	echo "$one $ten $recording" | awk -v name=$method '{
		printf "%s_table_speed %.0f x_real_time\n", name, 3600 / $1
		printf "%s_recording_speed %.0f x_real_time\n", name, 3600 / $5
		printf "%s_ten_hours_over_one %.1f x\n", name, $3 / $1
		printf "%s_hour_memory %.0f MB\n", name, $2
		printf "%s_ten_hours_memory %.0f MB\n", name, $4
	}'
done

#!/bin/bash
# SPDX-License-Identifier: GPL-3.0-or-later
# Each method as a user runs it, from a simulated recording to JSON, at its usual length and at ten
# times that. A test that has no length to set is taken ten times. Speed is by processor time.
set -euo pipefail

folder=$(mktemp -d)
trap 'rm -rf "$folder"' EXIT
TIMEFORMAT='%3U %3S'

# simulate SCENARIO NAME KEY=VALUE...
simulate() {
	local settings=("${@:3}")
	breathcart simulate "$1" -o "$folder/$2.bcr" "${settings[@]/#/--set=}" >/dev/null
}

# measure METHOD LENGTH FILE...
measure() {
	local file seconds
	seconds=$(for file in "${@:3}"; do
		sqlite3 "$file" "SELECT (max(last_ns) - min(first_ns)) / 1e9 FROM blocks"
	done | jq -s add)
	{ time command time -f %M breathcart analyse "$1" "${@:3}" --json >/dev/null; } 2>&1 | xargs |
		awk -v name="${1//-/_}_$2" -v seconds="$seconds" '{
			printf "%s_speed %.0f x_real_time\n", name, seconds / ($2 + $3)
			printf "%s_memory %.0f MB\n", name, $1 * 1024 / 1e6
		}'
}

# The method, its scenario, and the settings that make it ten times as long.
while read -ra words; do
	rm -f "$folder"/*
	simulate "${words[1]}" 1 seed=1
	measure "${words[0]}" usual "$folder/1.bcr"
	if [ ${#words[@]} -gt 2 ]; then
		rm "$folder/1.bcr"
		simulate "${words[1]}" 1 "${words[@]:2}"
	else
		for seed in {2..10}; do simulate "${words[1]}" "$seed" "seed=$seed"; done
	fi
	measure "${words[0]}" tenfold "$folder"/*.bcr
done <<END
breaths tidal duration_s=600
capnography capnography duration_s=600
spirometry spirometry
washout washout
end-tidal end-tidal duration_s=1200
voc voc
nitric-oxide nitric-oxide
spectrum spectrum duration_s=20
molecular-flow molecular-flow duration_s=1200
cardiac-output cardiac-output air_s=600 washin_s=240 washout_s=510
diffusion diffusion
plethysmography plethysmography
oscillometry oscillometry breathing_s=300
mechanics mechanics
exercise exercise rest_s=1200 warmup_s=1200 step_s=120 recovery_s=1200
rebreathing rebreathing
END

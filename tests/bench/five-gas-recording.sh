#!/bin/bash
# SPDX-License-Identifier: GPL-3.0-or-later
# The paper's whole procedure, 12 minutes with five lasers, from counts to cardiac output. The
# speed by processor time is that of one core, whatever else the machine is doing.
set -euo pipefail

folder=$(mktemp -d)
trap 'rm -rf "$folder"' EXIT

breathcart simulate cardiac-output -o "$folder/washin.bcr" \
	--set air_s=240 --set washin_s=240 --set washout_s=240 --set duration_s=720 >/dev/null
command time -f '%e %U %S %M' -o "$folder/usage" \
	breathcart analyse cardiac-output "$folder/washin.bcr" --json >"$folder/result.json"
jq -e '.values.cardiac_output and .values.vo2 and .warnings == []' "$folder/result.json" >/dev/null
awk '{
	printf "five_gas_speed_one_core %.0f x_real_time\n", 720 / ($2 + $3)
	printf "five_gas_speed_elapsed %.0f x_real_time\n", 720 / $1
	printf "five_gas_memory %.0f MB\n", $4 * 1024 / 1e6
}' "$folder/usage"

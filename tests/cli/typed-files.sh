#!/bin/bash
# SPDX-License-Identifier: GPL-3.0-or-later
# Calibrations that were edited, damaged or written at once, and texts on the terminal.
source tests/support/tap.sh

fixtures=$PWD/tests/fixtures/version-1
cd "$scratch" || exit
breathcart simulate two-gas -o gases.bcr >/dev/null

impossible() {
	jq '.sensors.flow.values.expired_temperature_K = 360' "$fixtures/calibration.json" >hot.json
	exits 1 "'expired_temperature_K' of sensor 'flow' is 360" \
		breathcart analyse breaths "$fixtures/rest.bcr" --set calibration=hot.json
}

renewed() {
	head -c "$1" "$fixtures/calibration.json" >"cut-$1.json"
	exits 0 "was damaged" breathcart calibrate co2 gases.bcr -o "cut-$1.json" &&
		jq -e .sensors.co2 "cut-$1.json" && [ "$(cat "cut-$1".json.damaged-* | wc -c)" = "$1" ]
}

# Both wait for the lock before they read, so they run as nearly at once as they can.
both_kept() {
	local lock co2

	exec {lock}<. && flock "$lock" || return
	breathcart calibrate co2 gases.bcr -o both.json {lock}<&- &
	co2=$!
	breathcart calibrate fork gases.bcr -o both.json {lock}<&- &
	until [ "$(grep -cE -- "-> FLOCK .* ($co2|$!) " /proc/locks)" = 2 ]; do
		kill -0 "$co2" $! || return
	done
	exec {lock}<&-
	wait && jq -e '.sensors | .co2 and .fork' both.json
}

no_escapes() {
	local name=$'a\e[31m\xc2\x9b.bcr'

	cp "$fixtures/rest.bcr" "$name"
	{ breathcart analyse breaths "$name"; breathcart analyse breaths "no$name"; } >said 2>&1
	[ "$(grep -cF 'a?[31m?.bcr' said)" = 2 ]
}

units_in_help() {
	breathcart record washout --help >help && grep -F 'flow [L/s]' help && ! grep null help
}

check "an impossible number in a calibration is refused" impossible
check "a calibration that is cut short is put aside" renewed 300
check "so is an empty one" renewed 0
check "a recording is not taken for one" \
	exits 1 "a calibration" breathcart calibrate co2 gases.bcr -o gases.bcr
check "two calibrations at once both last" both_kept
check "a name's control characters do not reach the terminal" no_escapes
check "a protocol's help gives units" units_in_help
finish

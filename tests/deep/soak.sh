#!/bin/bash
# SPDX-License-Identifier: GPL-3.0-or-later
# The daemon records every device for SOAK_S seconds of the guest's clock (default 3600; at least 20).
# No scan may be lost, and its memory must stay flat. The five lasers sweep SWEEPS times a second
# (default 20), since their full 200 take hours to emulate; all else runs at its full rate.
source tests/support/chain.sh

seconds=${SOAK_S:-3600}
MOST_GROWTH_KB=512
MOST_MEMORY_KB=32000

# Prints the daemon's resident and peak memory in kB, forty times in the course of the test.
watch_memory() {
	while sleep "$((SOAK_S * 25))e-3"; do
		awk '/^VmRSS/ { now = $2 } /^VmHWM/ { peak = $2 } END { print now, peak }' \
			"/proc/$(pid_of daemon)/status"
	done
}

# shellcheck disable=SC2034,SC2154 # these are variables of scripts/qemu/guest/cart.sh
record() {
	local watcher status=0
	{
		cart_config
		printf "[device laser-%s]\nsweep_frequency = $SWEEPS\n" herriott vpath oxygen
	} >/tmp/cart.conf
	daemon_options=(--recordings /scratch --config /tmp/cart.conf)
	tee /sys/class/breathcart-sim/*/mode <<<strict >/dev/null
	start_daemon
	start_subject --once --truth /tmp/soak.truth.json
	watch_memory >/tmp/memory &
	watcher=$!
	"${as_user[@]}" breathcart record molecular-flow -o /scratch/soak.bcr \
		--set duration_s="$SOAK_S" >/tmp/record.log 2>&1 || status=$?
	kill "$watcher"
	breathcart status --json >/out/status.json
	sqlite3 -json /scratch/soak.bcr >/out/streams.json "
		SELECT s.value ->> 'name' AS name, s.value ->> 'rate_Hz' AS rate_Hz,
			(SELECT total(rows) FROM blocks WHERE stream = s.key) AS rows
		FROM json_each((SELECT value FROM info WHERE key = 'header'), '$.streams') AS s"
	sqlite3 /scratch/soak.bcr "SELECT * FROM events WHERE type = 'fault'" >/out/faults
	cp /tmp/memory "$cart_folder"/*.log /out
	tail -n 5 /tmp/record.log
	return "$status"
}

# A laser path has a row for each sweep of each of its lasers, which start with the test.
has_every_row() {
	jq -e --argjson seconds "$seconds" \
		'length == 7 and all(.rows >= 0.9999 * ($seconds - 0.5) * .rate_Hz)' "$out/streams.json"
}

counted_no_fault() {
	jq -c '.devices[], .faults' "$out/status.json" &&
		jq -e '.faults == [] and ([.devices[] | .lost_scans, .counters[]] | unique == [0])' \
			"$out/status.json"
}

# memory_in FROM TO: the most that was resident between these of the forty readings.
memory_in() { sed -n "$1,$2p" "$out/memory" | cut -d' ' -f1 | sort -n | tail -n 1; }

# The recording takes up to 0.25 MB a second.
check "the cart records for $seconds s" in_cart 'record watch_memory' --env SOAK_S="$seconds" \
	--env SWEEPS="${SWEEPS:-20}" \
	--disk "$scratch/disk" --disk-size $((seconds / 2 + 64))M \
	--timeout "${TIMEOUT:-$((seconds * 30 + 600))}"
early_kb=$(memory_in 1 10) late_kb=$(memory_in 31 40)
peak_kb=$(tail -n 1 "$out/memory" | cut -d' ' -f2)
jq -r '.[] | "# \(.name): \(.rows) rows at \(.rate_Hz) Hz"' "$out/streams.json"
echo "# wall time: $SECONDS s"

check "neither a driver nor the daemon counted a lost scan or a fault" counted_no_fault
check "the recording holds every row of every device" has_every_row
check "it has no fault" diff /dev/null "$out/faults"
check "memory is flat: $early_kb kB in the first quarter, $late_kb kB in the last" \
	test "$late_kb" -le $((early_kb + MOST_GROWTH_KB))
check "its peak is $peak_kb kB" test "$peak_kb" -le $MOST_MEMORY_KB
finish

#!/bin/bash
# SPDX-License-Identifier: GPL-3.0-or-later
# The daemon's share of one processor and its peak memory in the emulated cart, where a second is
# 10^9 instructions: with both ADCs, flow and fork, for one length and ten, and with two lasers too.
if ! scripts/qemu/require >&2; then
	echo "daemon: skipped, because QEMU cannot run here" >&2
	[ "${CI-}" != true ]
	exit
fi

# Its clock ticks, of 10 ms, in user and system mode.
ticks() { awk '{ print $14 + $15 }' "/proc/$(pid_of daemon)/stat"; }

# measure NAME SECONDS PROTOCOL [OPTION]...
measure() {
	local before

	begin "$1" "${@:3}"
	before=$(ticks)
	sleep "$2"
	awk -v name="$1" -v ticks=$(($(ticks) - before)) -v seconds="$2" '$1 == "VmHWM:" {
		printf "daemon_%s_cpu %.1f %%\n", name, ticks / seconds
		printf "daemon_%s_memory %.1f MB\n", name, $2 * 1024 / 1e6
	}' "/proc/$(pid_of daemon)/status"
	breathcart status --json | jq -r --arg name "$1" '
		select(.state == "recording" and .faults == []) // error("not a clean run: \(.faults)") |
		"daemon_\($name)_lost \([.devices[].lost_scans] | add) scans"'
	breathcart stop
	soon has_ended record
}

exec scripts/qemu/run --timeout 400 -- bash -euo pipefail -c "
	source tests/support/faults-guest.sh
	$(declare -f ticks measure)
	start_daemon
	start_subject
	measure 4s 4 tidal
	measure 40s 40 tidal
	measure lasers 4 cardiac-output"

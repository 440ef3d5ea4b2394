#!/bin/bash
# SPDX-License-Identifier: GPL-3.0-or-later
# A disk that fills up, and a power cut, both while the test gas flows.
# shellcheck disable=SC2154,SC2034 # The guest's variables.
source tests/support/faults.sh

start_on_the_disk() {
	install -d -o breathcart -g breathcart /scratch/recordings
	daemon_options=(--recordings /scratch/recordings)
	start_daemon
}

with_gas_on() {
	begin "$1" washout --set air_breaths=1
	soon valve_is gas 1
	mark "$1"
}

until_the_cut() {
	start_on_the_disk
	start_subject washout --set breaths_per_min=40
	with_gas_on full
	cat /dev/zero >/scratch/filler 2>/dev/null || true
	conclude
	cat /dev/zero >>/scratch/filler 2>/dev/null || true
	breathcart record tidal >/out/refusal.log 2>&1 || echo "status $?" >>/out/refusal.log
	rm /scratch/filler

	with_gas_on cut
	breathcart status | sed -n 's/^State.* to //p' >/out/cut.path
	while sleep 0.1; do test_time >>/out/cut.times; done
}

after_the_cut() {
	start_on_the_disk
	breathcart status --json >/out/status.json
	cp "$(</out/cut.path)" /out/cut.bcr
	breathcart record tidal -o /out/after.bcr --set duration_s=1
}

# Under the virtual clock, a moment's wait for the host's disk would be minutes to the guest.
disk=(--disk "$scratch/disk.img" --disk-size 16M --clock paced)

cut_the_power() {
	with_faults 'until_the_cut start_on_the_disk with_gas_on' "${disk[@]}" --pidfile "$scratch/pid" &
	until [ -s "$out/cut.times" ]; do
		kill -0 $! || return
		sleep 0.1
	done
	kill -KILL "$(<"$scratch/pid")"
	wait $!
	[ $? = 137 ]
}

check "the cart records until its power is cut" cut_the_power
check "full disk: the valves are safe" valves_are_safe full
check "full disk: is named" is_named full full "the disk is full"
check "full disk: the samples are whole until the test was ended" has_flow full "$edge" \
	"$(sqlite3 "$out/full.bcr" "SELECT max(time_s) - 0.05 FROM events WHERE type = 'fault'")"
check "full disk: the next test is refused" grep -z "the disk is full.*status 1" "$out/refusal.log"

check "the cart boots again" with_faults 'after_the_cut start_on_the_disk' "${disk[@]}"
check "power cut: at most the last second is lost" has_flow cut "$edge" "$(tail -n 1 "$out/cut.times") - 1"
check "power cut: is named in the recording" has_event cut fault "the recording was cut off"
check "power cut: is named to the operator" \
	jq -e '.faults[0].text | test("washout.bcr: the recording was cut off")' "$out/status.json"
check "power cut: the valves are safe" jq -e '[.valves[]] == [false, false, false]' "$out/status.json"
check "power cut: the cart records again" has_flow after "$edge" 0.75
finish

#!/bin/bash
# SPDX-License-Identifier: GPL-3.0-or-later
# The daemon and its commands, with the virtual subject in place of the cart.
source tests/support/tap.sh

export BREATHCART_SOCKET=$scratch/socket
folder=$scratch/recordings daemon=
virtual=("${BUILD:-build}/tests/virtual/breathcart-acquire" --recordings "$folder"
	--calibration "$scratch/calibration.json" --truth "$scratch/truth.json")
trap 'stop_daemon; rm -rf "$scratch"' EXIT

# await COMMAND...: until it succeeds, while the daemon lives.
await() {
	until "$@" >/dev/null 2>&1; do
		kill -0 "$daemon" || return
		sleep 0.02
	done
}

# start_daemon SPEED [OPTION]...
start_daemon() {
	"${virtual[@]}" --speed "$@" 2>>"$scratch/daemon.log" &
	daemon=$!
	await breathcart status
}

stop_daemon() {
	local pid=$daemon
	daemon=
	[ -z "$pid" ] || { kill -"${1:-TERM}" "$pid" && wait "$pid" 2>/dev/null; }
}

status_is() { breathcart status --json | jq -e "$1"; }

value() { jq -e ".values.$2.value" "$scratch/$1.json"; }

records_the_truth() {
	breathcart record tidal -o "$scratch/rest.bcr" --set duration_s=40 &&
		breathcart analyse breaths "$scratch/rest.bcr" --json >"$scratch/rest.json" &&
		within 1 "$(value rest tidal_volume)" "$(value truth tidal_volume)"
}

records_in_place() {
	breathcart record tidal -o "$folder/named.bcr" --set duration_s=1 &&
		status_is '.last.file == "named.bcr"'
}

# record_until NAME SECONDS: leaves a test running in the background, once it has come that far.
record_until() {
	breathcart record tidal -o "$scratch/$1.bcr" --set duration_s=3600 >"$scratch/$1.log" 2>&1 &
	recorder=$!
	await status_is ".test.time_s > $2"
}

interrupt_stops_the_test() {
	record_until interrupted 20 && await grep Breathe "$scratch/interrupted.log" &&
		kill -TERM "$recorder" && wait "$recorder" && grep "s, stopped" "$scratch/interrupted.log" &&
		breathcart analyse breaths "$scratch/interrupted.bcr"
}

calibration_takes_effect() {
	breathcart calibrate co2 --set identity=A-17 &&
		status_is '.sensors[] | select(.name == "co2") | .calibrated and (.warning | not)' &&
		breathcart record tidal -o "$scratch/gas.bcr" --set duration_s=40 &&
		breathcart analyse capnography "$scratch/gas.bcr" --json >"$scratch/gas.json" &&
		grep -F "(A-17)" "$scratch/gas.json" &&
		within 3 "$(value gas end_tidal_co2)" "$(value truth end_tidal_co2)"
}

calibrates_from_a_file() {
	local made=$scratch/other.json

	breathcart calibrate co2 "$folder"/*two-gas.bcr -o "$made" --dry-run && [ ! -e "$made" ] &&
		breathcart calibrate co2 "$folder"/*two-gas.bcr -o "$made" &&
		diff <(jq .sensors.co2 "$made") <(jq .sensors.co2 "$scratch/calibration.json")
}

# last_time FILE
last_time() {
	breathcart export "$1" -o "$scratch/last.csv" 2>/dev/null && tail -n 1 "$scratch/last.csv" | cut -d, -f1
}

kill_loses_under_a_second() {
	local time

	record_until killed 2.2 && time=$(status_is .test.time_s) || return
	stop_daemon KILL
	! wait "$recorder" && grep "holds what was recorded" "$scratch/killed.log" &&
		jq -en "$(last_time "$scratch/killed.bcr") | debug > $time - 1"
}

a_file_that_cannot_grow_fails_the_test() {
	record_until large 20 && prlimit --pid "$daemon" --fsize=100000 || return
	! wait "$recorder" && grep "the test failed: .*File too large" "$scratch/large.log" &&
		jq -en "$(last_time "$scratch/large.bcr") | debug > 5"
}

# Nothing has been committed yet, or hardly anything.
early_kill_is_reported() {
	record_until early 0 && stop_daemon KILL
	! wait "$recorder" && start_daemon 1 && status_is '.faults[0].text | test("cut off")'
}

# The test's own setting wins, and the subject breathes through that apparatus.
apparatus_is_recorded() {
	breathcart record capnography -o "$scratch/tube.bcr" --set duration_s=30 --set apparatus_dead_space_mL=40 &&
		breathcart analyse capnography "$scratch/tube.bcr" --json |
		jq -e '.settings | debug | [.apparatus_mL, .reinspired_mL | tonumber] == [40, 12]' &&
		within 0.1 "$(value truth fowler_dead_space)" 190
}

tells_systemd() {
	python3 - "$scratch/notify" "${virtual[@]}" <<-'END'
		import os, socket, subprocess, sys
		manager = socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM)
		manager.settimeout(60)
		manager.bind(sys.argv[1])
		env = dict(os.environ, NOTIFY_SOCKET=sys.argv[1], WATCHDOG_USEC="400000")
		with subprocess.Popen(sys.argv[2:], env=env) as daemon:
		    try:
		        heard = [manager.recv(99) for _ in range(3)]
		    finally:
		        daemon.terminate()
		assert heard == [b"READY=1", b"WATCHDOG=1", b"WATCHDOG=1"] and daemon.returncode == 0, heard
	END
}

# refuses_configuration TEXT CONTENT
refuses_configuration() {
	printf '%b' "$2" >"$scratch/cart.conf"
	exits 1 "cart.conf:$1" timeout 60 breathcart-acquire --config "$scratch/cart.conf" --recordings "$folder"
}

check "without a daemon, status says so" exits 1 "is not running" breathcart status
check "a bad setting is found without a daemon" exits 2 "duration_s" breathcart record tidal --set duration_s=0
check "a mistyped key is refused" refuses_configuration "2: [daemon] has no key 'sockt'" '[daemon]\nsockt = a'
check "a mistyped section is refused" refuses_configuration "1: unknown section [signal]" '[signal]'
check "a mistyped device is refused" refuses_configuration "1: no sensor is wired" '[device acd]'
check "a bad dead space is refused" refuses_configuration "2: setting reinspired_mL must be" '[apparatus]\nreinspired_mL = -1'
check "lines that end in CR alone are read" refuses_configuration "3: [daemon] has no key" '# Mine\r[daemon]\rsockt = a\r'
check "the daemon tells systemd that it is ready and alive" tells_systemd

printf '[apparatus]\napparatus_mL = 24\nreinspired_ml = 12\n' >"$scratch/cart.conf"
start_daemon 100 --config "$scratch/cart.conf"
check "the configured apparatus goes into a recording" apparatus_is_recorded
check "a second daemon is refused" exits 1 "already running" "${virtual[@]}"
check "a recording gives the subject's tidal volume" records_the_truth
check "a recording is not overwritten" exits 1 "never overwritten" breathcart record tidal -o "$scratch/rest.bcr"
check "a folder that is not there is refused before the test" \
	exits 1 "cannot write there" breathcart record tidal -o "$scratch/none/a.bcr"
check "a file in the daemon's folder is written in place" records_in_place
check "an interrupt stops the test and keeps it" interrupt_stops_the_test
check "a subscriber gets the test as it runs" python3 tests/cli/control-socket.py live
check "bad requests are refused" python3 tests/cli/control-socket.py mistakes
check "idle and stalled clients cost no sample" python3 tests/cli/control-socket.py crowd
check "a calibration on the cart takes effect" calibration_takes_effect
check "its recording gives the same calibration again" calibrates_from_a_file
echo '{' >"$scratch/calibration.json"
check "a damaged calibration is refused" exits 1 "calibration.json:2:" breathcart record tidal
rm "$scratch/calibration.json"
check "the daemon ends cleanly" stop_daemon

start_daemon 10
check "the safe state shuts the gas, and a note is kept" python3 tests/cli/control-socket.py safe
check "a file that cannot grow fails the test, and is kept" a_file_that_cannot_grow_fails_the_test
stop_daemon

start_daemon 1
check "kill -9 loses under a second" kill_loses_under_a_second
start_daemon 1
check "the next daemon closes that recording, and says so" status_is '.faults[0].text | test("cut off")'
check "a kill in a test's first moments is reported too" early_kill_is_reported
finish

#!/bin/bash
# SPDX-License-Identifier: GPL-3.0-or-later
# Faults that strike while the test gas flows. Each test starts on the cart that the last one left.
# shellcheck disable=SC2154 # The guest's variables.
source tests/support/faults.sh

with_gas_on() {
	is_running daemon || start_daemon
	soon device_is adc ok
	soon device_is valves ok
	begin "$1" washout --set air_breaths=1
	soon valve_is gas 1
	mark "$1"
}

record() {
	start_daemon
	start_subject washout --set breaths_per_min=40

	with_gas_on renewed
	run_on 2.5
	valve_is gas 1
	breathcart stop
	conclude

	with_gas_on silent
	echo silent >"$chips/adc/fault"
	conclude
	echo none >"$chips/adc/fault"

	with_gas_on unbind
	unbind valves
	conclude
	rebind

	with_gas_on pause
	kill -STOP "$(pid_of daemon)"
	soon valve_is gas 0
	kill -CONT "$(pid_of daemon)"
	conclude

	with_gas_on hang
	echo 300 >"$chips/relay/hang_ms"
	conclude

	with_gas_on shutdown
	stop daemon
	conclude

	with_gas_on kill
	stop daemon KILL
	conclude
	start_daemon
	breathcart status --json >/out/status.json
	breathcart record tidal -o /out/after.bcr --set duration_s=1
	stop daemon
	stop subject

	# Another program has used all but 5 s of the occluder's budget.
	gpioset --mode=time --sec=24 /dev/breathcart/valves-gpio 1=1
	sleep 0.6
	gpioset --mode=time --sec=7 /dev/breathcart/valves-gpio 1=1
	start_daemon
	start_subject nitric-oxide
	begin budget nitric-oxide
	run_on 2
	mark budget
	until has_ended record; do sleep 0.5; done
	conclude
}

# check_ended NAME TEXT
check_ended() {
	check "$1: the valves are safe" valves_are_safe "$1"
	check "$1: is named \"$2\"" is_named "$1" "$1" "$2"
	check "$1: the samples before it are whole" is_intact "$1" "$1"
}

check "the cart records through the faults" with_faults 'record with_gas_on'
check "the gas outlasts the driver's limit until the operator stops" \
	has_event renewed gas set "$(marked renewed renewed) + 2.5"
check "then the valves are safe" valves_are_safe renewed
check_ended silent "the test cannot go on without 'adc'"
check_ended unbind "unbound"
check_ended pause "the valve 'gas' reached its time limit"
check "pause: the driver's edge is recorded" has_event pause gas limit
check_ended hang "the driver made the valve 'gas' safe: stall"
check_ended budget "the valve 'occluder' has been on for as long as is safe"
check_ended shutdown "the daemon was shut down"
check "kill -9: the valves are safe" valves_are_safe kill
check "kill -9: the operator is told" grep "connection to breathcart-acquire was lost" "$out/kill.log"
check "kill -9: at most the last second is lost" has_flow kill "$edge" "$(marked kill kill) - 1"
check "kill -9: the next daemon names the recording" \
	jq -e '.faults[0].text | test("washout.bcr: the recording was cut off")' "$out/status.json"
check "kill -9: the next daemon records" has_flow after "$edge" 0.75
finish

#!/bin/bash
# SPDX-License-Identifier: GPL-3.0-or-later
# Faults of the chips and buses, one after another, in one test that outlives them.
# shellcheck disable=SC2154 # The guest's variables.
source tests/support/faults.sh

# inject NAME CHIP FAULT TEXT
inject() {
	mark "$1"
	echo "$3" >"$chips/$2/fault"
	told "$4"
	echo none >"$chips/$2/fault"
	soon device_is "$2" ok
	run_on 1.2
}

record() {
	begin chips tidal --set duration_s=600
	run_on 1
	inject crc adc "crc 3" "bad CRCs"
	inject transfer adc "transfer 2" "failed transfers"
	inject interrupt adc interrupt "lost interrupts"
	inject overrun adc overrun "overruns of the chip"
	inject reset adc reset "resets of the chip"
	inject silent adc silent "fallen silent"
	inject absent adc absent "fallen silent"
	inject flow-crc flow crc "'flow' had.*bad CRCs"
	inject fork-absent fork absent "'fork' has fallen silent"
	mark end
	breathcart status --json >/out/status.json
	breathcart stop
	conclude
}

counted() {
	jq -e --arg name "$1" ".devices[] | select(.name == \$name) | debug | $2" "$out/status.json"
}

check "the cart records through the faults" with_faults 'record inject'
check_survived chips crc transfer "bad CRCs: 3"
check_survived chips transfer interrupt "failed transfers: 2"
check_survived chips interrupt overrun "lost interrupts: 1"
check_survived chips overrun reset "overruns of the chip"
check_survived chips reset silent "resets of the chip: 1"
check_survived chips silent absent "'adc' has fallen silent"
check_survived chips absent flow-crc "'adc' has fallen silent"
check_survived chips flow-crc fork-absent "'flow' had"
check_survived chips fork-absent end "'fork' has fallen silent"
for fault in crc overrun reset silent absent; do
	check "$fault: leaves a gap" has_gap chips $fault
done
check "the faults of other chips cost the flow nothing" \
	has_flow chips "$(marked chips flow-crc)" "$(marked chips end)"
check "the status counts the ADC's faults" counted adc '.lost_scans > 500 and .counters.crc_errors >= 3'
check "the status finds none in the other ADC" counted adc-airway '.lost_scans + (.counters | add) == 0'
check "the valves are safe" valves_are_safe chips
finish

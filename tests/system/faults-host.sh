#!/bin/bash
# SPDX-License-Identifier: GPL-3.0-or-later
# Faults of the machine around the daemon, in one test that outlives them.
# shellcheck disable=SC2154 # The guest's variables.
source tests/support/faults.sh

start_without_the_adc() {
	unbind adc
	echo absent >"$chips/adc/fault"
	rebind 2>/dev/null || true
	start_daemon
	breathcart record tidal >/out/refusal.log 2>&1 || echo "status $?" >>/out/refusal.log
	echo none >"$chips/adc/fault"
	rebind
	soon device_is adc ok
}

record() {
	start_without_the_adc
	begin host tidal --set duration_s=600
	run_on 1

	mark second-client
	iio_readdev -s 10 adc >/dev/null 2>&1 || true
	told "another program"
	soon device_is adc ok
	run_on 1

	mark unbind
	unbind adc
	told "was unbound"
	rebind
	soon device_is adc ok
	run_on 1

	mark clock
	date -s '-1 hour' >/dev/null
	told "wall clock"
	run_on 1

	mark pause
	kill -STOP "$(pid_of daemon)"
	sleep 2
	kill -CONT "$(pid_of daemon)"
	told "held up"
	run_on 1

	mark long-pause
	kill -STOP "$(pid_of daemon)"
	sleep 5
	kill -CONT "$(pid_of daemon)"
	told "'adc' had.*overruns of the buffer"
	run_on 1

	mark other-rate
	unbind flow
	told "was unbound"
	kill -STOP "$(pid_of daemon)"
	rebind
	iio_attr -q -d flow sampling_frequency 100 >/dev/null
	kill -CONT "$(pid_of daemon)"
	conclude
}

lacks_the_last_of_five_seconds() {
	local time
	time=$(marked host long-pause) && has_flow host "$time" "$time + 3.9" &&
		[ "$(count_flow host "$time + 4.7" "$time + 4.9")" = 0 ]
}

check "the cart records through the faults" with_faults 'record start_without_the_adc'
check "a chip that is absent at the start is named in the refusal" \
	grep -z "'adc': there is no such IIO device.*status 1" "$out/refusal.log"
check_survived host second-client unbind "'adc' was lost: another program"
check_survived host unbind clock "'adc' was lost: its driver was unbound"
check_survived host clock pause "the wall clock stepped by -3600 s"
check_survived host pause long-pause "the daemon was held up for 2."
check_survived host long-pause other-rate "overruns of the buffer"
check "the second client leaves a gap" has_gap host second-client
check "the unbinding leaves a gap" has_gap host unbind
check "neither the clock's step nor a pause of 2 s costs a sample" \
	has_flow host "$(marked host clock)" "$(marked host long-pause)"
check "a pause of 5 s costs what the kernel cannot hold" lacks_the_last_of_five_seconds
check "a device that comes back with another rate ends the test" \
	is_named host other-rate "'flow' came back with other settings"
check "the valves are safe" valves_are_safe host
finish

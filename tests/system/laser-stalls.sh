#!/bin/bash
# SPDX-License-Identifier: GPL-3.0-or-later
# Acetylene while the bus stalls for 50 us between transfers: on the paced wiring, and on the unpaced
# one of release 1.0.0, whose overlay must keep working.
source tests/support/chain.sh

# In the guest, with the least that the Herriott cell needs. On its one processor, the interrupts of
# the whole cart would stall every unpaced sweep.
# shellcheck disable=SC2034 # start_daemon reads its options
record() {
	local chip=/sys/class/breathcart-sim/laser-herriott
	cat >/tmp/cart.conf <<-END
		[signals]
		digital_flow = flow flow
		airway_temperature = adc-airway airway-temperature
		airway_pressure = adc-airway airway-pressure
		laser_herriott = laser-herriott laser
		[device flow]
		sampling_frequency = 50
		[device laser-herriott]
		sweep_frequency = $SWEEPS
	END
	daemon_options=(--config /tmp/cart.conf)
	take "$WIRING-calm" spectrum duration_s="$LENGTH_S" -- laser_noise="$NOISE"
	echo 50000 >"$chip/stall_ns"
	echo "$STALL_EVERY" >"$chip/stall_every"
	take "$WIRING-stalled" spectrum duration_s="$LENGTH_S" -- laser_noise="$NOISE"
}

# records WIRING AVERAGED [OPTION]...
records() {
	in_cart record --env WIRING="$1" "${@:3}" &&
		analyse "$1-calm" spectrum --set at_s=0.3 --set sweeps="$2" &&
		analyse "$1-stalled" spectrum --set at_s=0.3 --set sweeps="$2"
}

# tells_of_stretched_sweeps NAME true|false
tells_of_stretched_sweeps() {
	jq -e ".warnings | tostring | debug | test(\"did not keep their pace\") == $2" "$out/$1.json"
}

check "the paced wiring records" records paced 20 \
	--env SWEEPS=200 --env LENGTH_S=1 --env STALL_EVERY=3 --env NOISE=1
check_value paced-calm fraction 0.5
check_value paced-stalled fraction 0.5
check "paced: no sweep is left out" tells_of_stretched_sweeps paced-stalled false

# Every third sweep has a stall, and the rate is out of step with the ADC's.
# Few sweeps get through, so these have no noise. The nominal calibration is not for this pace, so
# they are compared with each other. Both hold sweeps with the short stalls that the driver allows.
check "the unpaced wiring records" records unpaced 6 \
	--env SWEEPS=97 --env LENGTH_S=2 --env STALL_EVERY=607 --env NOISE=0 \
	--overlay tests/fixtures/version-1/cart.dtso
check_value unpaced-stalled fraction 0.5 unpaced-calm
check "unpaced: the result counts the sweeps left out" tells_of_stretched_sweeps unpaced-stalled true
finish

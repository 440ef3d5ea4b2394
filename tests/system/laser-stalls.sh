#!/bin/bash
# SPDX-License-Identifier: GPL-3.0-or-later
# Acetylene while the bus stalls for 50 us between transfers: on the paced wiring, and on the unpaced
# one of release 1.0.0, whose overlay must keep working.
source tests/support/chain.sh

# In the guest, with the Herriott cell as the only path.
# shellcheck disable=SC2034 # start_daemon reads its options
record() {
	local chip=/sys/class/breathcart-sim/laser-herriott
	grep -v 'laser.\(vpath\|oxygen\)' packaging/cart.conf >/tmp/cart.conf
	printf '[device laser-herriott]\nsweep_frequency = %s\n' "$SWEEPS" >>/tmp/cart.conf
	daemon_options=(--config /tmp/cart.conf)
	take "$WIRING-calm" spectrum duration_s="$LENGTH_S"
	echo 50000 >"$chip/stall_ns"
	echo "$STALL_EVERY" >"$chip/stall_every"
	take "$WIRING-stalled" spectrum duration_s="$LENGTH_S"
	breathcart status --json >"/out/$WIRING.status"
}

# records WIRING SWEEPS LENGTH_S STALL_EVERY [OPTION]...
records() {
	in_cart record --env WIRING="$1" --env SWEEPS="$2" --env LENGTH_S="$3" --env STALL_EVERY="$4" \
		"${@:5}" &&
		analyse "$1-calm" spectrum --set at_s=0.3 --set sweeps=40 &&
		analyse "$1-stalled" spectrum --set at_s=0.3 --set sweeps=40
}

# stretched WIRING TEST
stretched() {
	jq -e ".devices[] | select(.name == \"laser-herriott\") | .counters.stretched_sweeps | debug | $2" \
		"$out/$1.status"
}

tells_of_them() { jq -e '.warnings | tostring | debug | test("did not keep their pace")' "$out/$1.json"; }

check "the paced wiring records" records paced 200 1 3
check_value paced-calm fraction 0.5
check_value paced-stalled fraction 0.5
check "paced: no sweep is left out" stretched paced '. == 0'

# Every third sweep has a stall, and so over 150 in all. The calibration is not for this pace.
check "the unpaced wiring records" records unpaced 50 5 607 \
	--overlay tests/fixtures/version-1/cart.dtso
check_value unpaced-calm fraction 2
check_value unpaced-stalled fraction 0.5 unpaced-calm
check "unpaced: the stalled sweeps are counted" stretched unpaced '. > 150'
check "unpaced: the result tells of them" tells_of_them unpaced-stalled
finish

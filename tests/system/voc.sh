#!/bin/bash
# SPDX-License-Identifier: GPL-3.0-or-later
# A short ride. The subject's breath passes the emulated shutter to three instruments on TCP, of
# which the PTR-MS is killed and started again.
source tests/support/chain.sh

# shellcheck disable=SC2154 # cart_folder is of scripts/qemu/guest/cart.sh
start_instrument() {
	launch "$1" breathcart instrument "$1" --relay "/tmp/lines/$1"
	await "$1" grep -q address "$cart_folder/$1.log"
}

status_is() { breathcart status --json | jq -e "$1" >/dev/null; }

interrupt_the_ptrms() {
	await daemon grep -q Pedal "$cart_folder/record.log"
	stop ptrms KILL
	await daemon status_is '.faults | any(.text | test("ptrms. is absent"))'
	sleep 4
	start_instrument ptrms
}

# shellcheck disable=SC2034 # start_daemon reads daemon_options
record() {
	local name
	mkdir /tmp/lines
	cart_config >/tmp/cart.conf
	for name in ptrms monitor ergometer; do
		: >"/tmp/lines/$name"
		start_instrument "$name"
		cat "$cart_folder/$name.log" >>/tmp/cart.conf
	done
	daemon_options=(--config /tmp/cart.conf)
	start_daemon
	start_subject voc --once --lines /tmp/lines --truth /tmp/ride.truth.json \
		--set isoprene_ppb=140
	await daemon status_is '[.feeds[].state] == ["ok", "ok", "ok"]'
	launch record breathcart record voc -o /tmp/ride.bcr \
		--set 'stages=40 s rest | 90 s work 75 W | 12 s rest'
	interrupt_the_ptrms
	until has_ended record; do sleep 1; done
	await subject test -e /tmp/ride.truth.json
	cp /tmp/ride.* "$cart_folder"/*.log /out
}

holds() { jq -e "$1" "$out/ride.json"; }

check "the cart records a ride with three feeds" \
	in_cart 'record start_instrument status_is interrupt_the_ptrms' --timeout 1200
check "it is analysed" analyse ride voc
check "the outage is named" holds '.warnings | any(test("ptrms"))'
check "it is a gap, after which the feed goes on" holds \
	'.tables.samples.rows | any(.time > 20 and .time < 60 and .isoprene == null) and .[100].isoprene'
check "the other feeds have none" holds '.tables.samples.rows[3:-3] | all(.heart_rate)'
check "the ergometer shows the load" holds '.tables.states.rows[1].work_rate == 75'
check_value ride isoprene_rest 3
check_value ride isoprene_work 3
check_value ride acetone_rest 3
check "the shutter is analysed" analyse ride end-tidal
check "no edge of it was late" holds \
	'.findings.live_decisions.text == "identical" and .values.edge_delay_max.value < 20'
finish

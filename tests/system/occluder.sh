#!/bin/bash
# SPDX-License-Identifier: GPL-3.0-or-later
# Plethysmography and P0.1 through the emulated occluder. When the daemon is killed in mid-occlusion,
# the airway opens long before the driver's limit of 25 s.
source tests/support/chain.sh

is_shut() {
	local state
	read -r state </sys/class/breathcart-sim/valves/occluder
	[ "$state" = 1 ]
}

# The daemon is frozen first, so that it cannot be the one that opens the airway.
freeze_while_shut() {
	is_shut || return 1
	kill -STOP "$(pid_of daemon)"
	until ps -o stat= -p "$(pid_of daemon)" | grep -q T; do :; done
	is_shut || { kill -CONT "$(pid_of daemon)" && return 1; }
}

# kill_during PROTOCOL [OPTION]...: writes how long the airway stayed shut, in ms, to /out/PROTOCOL.ms.
# shellcheck disable=SC2154 # cart.sh sets the variables, in the guest.
kill_during() {
	local daemon killed
	start_daemon
	start_subject --once
	launch client "${as_user[@]}" breathcart record "$@" -o "$cart_folder/$1.bcr"
	await client freeze_while_shut
	daemon=$(pid_of daemon) killed=${EPOCHREALTIME/./}
	kill -KILL "$daemon"
	while is_shut; do sleep 0.005; done
	echo $(((${EPOCHREALTIME/./} - killed) / 1000)) >"/out/$1.ms"
	until has_ended client; do sleep 0.05; done
	stop subject
	cp "$cart_folder/$1.bcr" /out/
}

record() {
	take box plethysmography occlusions=1 quiet_s=14 box_L_per_kPa=5 box_leak_s=10 -- \
		frc_L=4.2 vc_L=3.4 raw_kPa_s_L=0.6
	take drive mechanics test=p01 repeats=2 -- p01_kPa=0.3
	stop daemon
	kill_during plethysmography --set quiet_s=8 --set box_L_per_kPa=5
	kill_during mechanics --set test=p01
}

check "the cart records both tests, and then loses its daemon in each" \
	in_cart 'record kill_during freeze_while_shut is_shut'

check "the panting is analysed" analyse box plethysmography
check "the panting is whole" is_whole box
check "the occlusion is acceptable" \
	jq -e '[.tables.occlusions.rows[].quality] == ["acceptable"]' "$out/box.json"
check_value box tgv 3
check_value box frc 3
check_value box tlc 3
check_value box raw 5

check "the brief occlusions are analysed" analyse drive mechanics
check "they are whole" is_whole drive
check "each gives a value" jq -e '.tables.occlusions.rows | length == 2' "$out/drive.json"
check_value drive p01 3

for protocol in plethysmography mechanics; do
	ms=$(cat "$out/$protocol.ms")
	check "$protocol: the airway opens, after $ms ms" test "$ms" -lt 1000
	check "$protocol: the breaths before it are kept" analyse "$protocol" breaths
done
finish

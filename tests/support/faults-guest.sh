# SPDX-License-Identifier: GPL-3.0-or-later
# shellcheck shell=bash
# In the guest: a test that runs in the background, while faults are injected.
source scripts/qemu/guest/cart.sh

chips=/sys/class/breathcart-sim

# soon COMMAND...: until it succeeds. Fails, with the logs, if that takes some 20 s of the guest's time.
soon() {
	for _ in {1..400}; do
		"$@" && return
		sleep 0.05
	done
	echo "never: $*"
	tail $cart_folder/*.log
	return 1
}

# How far the running test has come, in s.
test_time() { breathcart status --json | sed -n 's/.*"time_s": \([-0-9.e]*\)}, "last".*/\1/p'; }

has_reached() { awk -v now="$(test_time)" -v wanted="$1" 'BEGIN { exit !(now != "" && now >= wanted) }'; }

# run_on SECONDS: lets the test go on for that long.
run_on() {
	local until
	until=$(awk -v now="$(test_time)" -v more="$1" 'BEGIN { print now + more }')
	sleep "$1"
	soon has_reached "$until"
}

subject_listens() { find "/proc/$(pid_of subject)/fd" -lname 'socket:*' | grep -q .; }

# begin NAME PROTOCOL [OPTION]...
begin() {
	current=$1
	is_running daemon || start_daemon
	has_ended subject || soon subject_listens
	launch record "${as_user[@]}" breathcart record "$2" -o "$cart_folder/$1.bcr" "${@:3}"
	soon has_reached 0
}

# mark FAULT: notes the time of a fault that is about to be injected.
mark() {
	told_lines=$(wc -l <$cart_folder/record.log)
	echo "$1 $(test_time)" >>"/out/$current.marks"
}

has_told() { tail -n +$((told_lines + 1)) $cart_folder/record.log | grep -q -- "$1"; }

# told TEXT: until the operator has seen that, since the last mark.
told() { soon has_told "$1"; }

valve_is() { [ "$(<"$chips/valves/$1")" = "$2" ]; }

device_is() { breathcart status | grep -q "^$1  *$2 "; }

# unbind LABEL, and then rebind.
unbind() {
	bus_device=$(realpath "$(dirname "$(grep -lx "$1" /sys/bus/iio/devices/*/label)")")
	bus_device=$(dirname "$bus_device")
	driver=$(realpath "$bus_device/driver")
	basename "$bus_device" >"$driver/unbind"
}

rebind() { basename "$bus_device" >"$driver/bind"; }

# Waits for "breathcart record" to end, and keeps what it left, with the valves as they then are.
conclude() {
	soon has_ended record
	cat $chips/valves/{shutter,occluder,gas} | tr -d '\n' >"/out/$current.valves"
	cp $cart_folder/record.log "/out/$current.log"
	cp "$cart_folder/$current.bcr" $cart_folder/daemon.log /out/
}

#!/bin/bash
# SPDX-License-Identifier: GPL-3.0-or-later
# The outputs are left safe when the kernel powers off or panics while they are in use. Nothing
# runs in the guest by then, so the emulated pins write their levels to the kernel's log.
source tests/support/chain.sh

# The lines of dts/breathcart-qemu.dtso.
declare -A lines=([shutter]=8 [occluder]=9 [gas]=10 [laser]=11 [heartbeat]=31)

# In the guest. The pause lets the heartbeat beat.
use_all() {
	local mask=0 line
	for line in $LINES_LOGGED; do ((mask |= 1 << line)); done
	echo "$mask" >/sys/module/breathcart_sim/parameters/logged_lines
	exec 3</dev/breathcart-sim/valves
	gpioset --mode=signal /dev/breathcart/valves-gpio 0=1 1=1 2=1 &
	head -c 64 <&3 >/dev/null
	iio_readdev -b 1600 laser-herriott >/dev/null &
	until grep -qx 1 /sys/class/breathcart-sim/laser-herriott/enabled; do sleep 0.01; done
	sleep 0.2
	echo "<2>going down" >/dev/kmsg
}

power_off() { use_all && busybox poweroff -f; }

panic() { use_all && echo c >/proc/sysrq-trigger; }

# goes_down HOW MESSAGE
goes_down() {
	exits 125 "$2" in_cart "$1 use_all" --timeout 120 --env "LINES_LOGGED=${lines[*]}"
}

# is_left_safe NAME: the line was on before, and the last thing done to it after was to turn it off.
is_left_safe() {
	local line="line ${lines[$1]} is"
	sed '/going down/q' "$out/kernel.log" | grep -a "$line 1" &&
		sed -n '/going down/,$p' "$out/kernel.log" | grep -a "$line" | tail -n 1 | grep "$line 0"
}

for way in 'power_off:Power down' 'panic:Kernel panic'; do
	check "${way#*:}" goes_down "${way%:*}" "${way#*:}"
	for name in "${!lines[@]}"; do
		check "${way#*:}: $name is left off" is_left_safe "$name"
	done
done
finish

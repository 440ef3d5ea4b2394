#!/bin/bash
# SPDX-License-Identifier: GPL-3.0-or-later
# Instructions that the driver and the daemon spend on a point of a sweep, now and in release 1.0.0,
# with five lasers at full rate and every spectrum fitted and recorded. The release runs on its own
# overlay, with the controllers on which it costs least: those that toggle the chip select themselves.
# RELEASED may name a checkout of it in which "make guest" has been run.
RELEASE=0c6ef39

if ! scripts/qemu/require >&2 || ! git cat-file -e $RELEASE; then
	echo "laser_point: skipped, because it needs QEMU and the commit $RELEASE" >&2
	[ "${CI-}" != true ]
	exit
fi

# shellcheck source=scripts/qemu/common.sh
. scripts/qemu/common.sh
work=$checkout/build/released

build_release() {
	mkdir -p "$work/tree" "$work/out"
	[ -e "$work/tree/Kbuild" ] || git archive $RELEASE | tar -x -C "$work/tree"
	[ -n "${RELEASED-}" ] || make -s -j"$(nproc)" -C "$work/tree" programs BUILD=build/arm64 \
		CC=aarch64-linux-gnu-gcc SYSROOT="$("$rig/prepare" root)" >&2
	(checkout=$work/tree build_modules "$("$rig/prepare" kernel)" "$work/modules")
	sed /bytes-only/d tests/fixtures/version-1/cart.dtso >"$work/cart.dtso"
	cp "$work/tree/etc/cart.conf" "$work/out"
}

# In the guest, where a nanosecond is an instruction: the clock; the time of the daemon's threads and of
# the lasers', less the emulation that those run; and the points swept.
# shellcheck disable=SC2154 # the guest's variables
readings() {
	local thread files=(/proc/"$(pid_of daemon)"/task/*/schedstat)
	for thread in $(pgrep breathcart/las); do files+=("/proc/$thread/schedstat"); done
	awk 'FILENAME ~ /timer_list/ { if (/^now at/) now = $3; next }
		FILENAME ~ /schedstat/ { ns += $1 }
		FILENAME ~ /emulation_ns/ { ns -= $1 }
		FILENAME ~ /conversions/ { points += 200 * $1 }
		END { printf "%.0f %.0f %.0f ", now, ns, points }' \
		/proc/timer_list "${files[@]}" "$chips"/laser-*/{emulation_ns,conversions}
}

# What the daemon spends without the lasers is taken off.
# shellcheck disable=SC2034 # start_daemon reads its options
measure() {
	local protocol
	daemon_options=(--config /out/cart.conf)
	start_daemon
	start_subject
	for protocol in tidal molecular-flow; do
		begin $protocol $protocol
		sleep 0.5
		readings
		sleep 2
		readings
		breathcart status --json | jq '
			select(.state != "recording" or
				any(.devices[]; (.name | startswith("laser")) and .lost_scans > 0)) |
			error("not a clean run: \(.faults)")'
		breathcart stop >/dev/null
		soon has_ended record
	done | awk '{ printf "%.0f\n", ($11 - $8 - ($5 - $2) * ($10 - $7) / ($4 - $1)) / ($12 - $9) }'
}

# cost [OPTION]...
cost() {
	scripts/qemu/run --out "$work/out" --timeout 900 "$@" -- bash -euo pipefail -c "
		source tests/support/faults-guest.sh
		$(declare -f readings measure)
		measure"
}

build_release
released=$(cost --overlay "$work/cart.dtso" --module "$work/modules/breathcart.ko" \
	--programs "${RELEASED:-$work/tree}/build/arm64/bin")
now=$(cost)
echo "laser_point_released $released instructions"
echo "laser_point $now instructions"
awk -v now="$now" -v released="$released" 'BEGIN { printf "laser_point_share %.2f\n", now / released }'

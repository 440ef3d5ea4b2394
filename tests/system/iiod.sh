#!/bin/bash
# SPDX-License-Identifier: GPL-3.0-or-later
# Another machine, the host, reads the emulated cart through iiod: with libiio's tools and the daemon.
source tests/support/chain.sh
scripts/install-packages iiod

port=$((20000 + RANDOM % 10000))
cart=127.0.0.1:$port

# 0.3 V at the first input is a quarter of full scale: 2^21 counts.
# shellcheck disable=SC2154 # scripts/qemu/guest/cart.sh sets $as_user
serve() {
	printf '\0\0\0\0\0\0\0\0\x00\xa3\xe1\x11' | dd bs=40 conv=sync status=none \
		of=/dev/breathcart-sim/adc
	launch iiod "${as_user[@]}" iiod
	await iiod grep -q ':76DF 0*:0000 0A' /proc/net/tcp /proc/net/tcp6
	echo listening
	until [ -e /out/done ]; do sleep 0.2; done
}

# A scan of the ADC has twelve words: the eight inputs, then its number.
reads_scans() {
	iio_readdev -T 60000 -u "ip:$cart" -b 250 -s 500 adc | od -An -v -td4 -w48 |
		awk '{ print $1, $9 }' | diff - <(seq -f '2097152 %g' 0 499)
}

daemon_records() (
	export BREATHCART_SOCKET=$scratch/socket
	printf '[cart]\niiod = %s\n[signals]\nflow = adc flow\n' "$cart" >"$scratch/cart.conf"
	breathcart-acquire --config "$scratch/cart.conf" --socket "$BREATHCART_SOCKET" \
		--recordings "$scratch" --calibration "$scratch/calibration.json" &
	SECONDS=0
	trap 'kill $! && wait' EXIT
	until breathcart status --json | jq -e '.devices[0].state == "ok"'; do
		kill -0 $! && ((SECONDS < 100)) && sleep 0.2 || exit
	done
	breathcart record tidal --set duration_s=2 -o "$scratch/remote.bcr" &&
		[ "$(sqlite3 "$scratch/remote.bcr" 'SELECT sum(rows) FROM blocks')" -ge 900 ]
)

exec 3< <(in_cart serve --clock host --forward "$port:30431" --timeout 200)
guest=$!
check "iiod listens, as the user breathcart" grep -qx -m 1 listening <&3
if ((!tap_failed)); then
	check "iio_readdev gets 500 scans in a row, with the chip's value" reads_scans
	check "breathcart-acquire records the cart" daemon_records
fi
touch "$out/done"
check "the guest ends well" wait $guest
finish

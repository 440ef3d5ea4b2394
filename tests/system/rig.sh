#!/bin/bash
# SPDX-License-Identifier: GPL-3.0-or-later
# The other tests in QEMU can fail only if scripts/qemu/run passes on what went wrong.
scripts/qemu/require || exit $(($? != 77))
source tests/support/tap.sh

run=(scripts/qemu/run --timeout 120)

# The guest says when its file is on the disk, and QEMU is then killed.
cut_power() {
	local line
	while read -r line; do
		[ "$line" != written ] || kill -KILL "$(<"$scratch/pid")"
	done < <("${run[@]}" --disk "$scratch/disk" --pidfile "$scratch/pid" --clock paced -- \
		sh -c 'echo kept >/scratch/file && sync && echo written && sleep infinity')
	wait $!
}

shell_answers() {
	# shellcheck disable=SC2016 # the guest expands it
	"${run[@]}" <<<'echo $((6 * 7))-$(ls /dev/breathcart/fork); exit'
}

check "a killed QEMU gives status 137" exits 137 "QEMU was killed" cut_power
check "the command's status and output come through, and the disk outlives the guest" \
	exits 3 kept "${run[@]}" --disk "$scratch/disk" -- sh -c 'cat /scratch/file >&2; exit 3'
check "a complaint of the kernel fails a command that succeeded" \
	exits 125 "kernel complained" "${run[@]}" -- sh -c 'echo l >/proc/sysrq-trigger'
check "a guest that does not finish is stopped" \
	exits 124 "did not finish" scripts/qemu/run --timeout 1 -- sleep infinity
check "the shell takes commands" exits 0 42-/dev/breathcart/fork shell_answers
finish

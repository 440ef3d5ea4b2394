#!/bin/bash
# SPDX-License-Identifier: GPL-3.0-or-later
# From the instant of the deciding sample, which is before its interrupt by the delay of the ADC's
# filter, to the driver's timestamp of the edge. In QEMU, while both ADCs, flow and fork are recorded.
source tests/support/chain.sh
set -e

record() {
	take sampling end-tidal duration_s=65 -- frc_L=0.6 breaths_per_min=60
}

in_cart record >&2
analyse sampling end-tidal
echo "shutter_edges $(jq '2 * (.tables.shutter.rows | length)' "$out/sampling.json") edges"
for key in edge_delay edge_delay_p99 edge_delay_max; do
	printf 'shutter_%s %.2f ms\n' "$key" "$(value sampling "$key")"
done

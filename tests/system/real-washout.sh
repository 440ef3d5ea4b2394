#!/bin/bash
# SPDX-License-Identifier: GPL-3.0-or-later
# A person's nitrogen washout, with its analysers' own delays, through the chips, the driver and the daemon.
file=../shared/data/field/spiroware-delays-undone.csv
if [ ! -e $file ]; then
	printf '1..1\nok 1 - a real washout # SKIP %s is not there\n' $file
	exit 0
fi
source tests/support/chain.sh

# The delays are the vendor's. They tell the pneumotachograph which gas it feels; the analysis is not told.
record() {
	take real tidal duration_s=153 pressure_kPa=95.9 apparatus_mL=24 -- replay inspiration=positive \
		file=../shared/data/field/spiroware-delays-undone.csv o2_delay_s=0.611 co2_delay_s=0.046
}

# The vendor leaves the tissue's nitrogen in.
analyse_both() {
	analyse real washout --set tracer=n2 --set subtract_tissue=no &&
		breathcart analyse washout "$file" --json --set inspiration=positive --set apparatus_mL=24 \
			--set pressure_kPa=95.9 --set gas_delay_s=auto >"$out/direct.json"
}

check "the cart records the replay" in_cart record
check "it is analysed" analyse_both
check "nothing is lost" is_whole real
check "there is no leak" jq -e '.flags | index("leak") | not' "$out/real.json"
echo '{"values": {"frc": {"value": 3.745}, "lci": {"value": 6.979}}}' >"$out/vendor.json"
for key in frc lci; do
	check_value real $key 3 vendor
	check_value real $key 1.5 direct
done
finish

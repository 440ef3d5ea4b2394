#!/bin/bash
# SPDX-License-Identifier: GPL-3.0-or-later
# A person's blow and two ATS waveforms give the same through the whole chain as they do directly.
data=../shared/data/spirometry
if [ ! -d $data ]; then
	printf '1..1\nok 1 - replays # SKIP %s is not there\n' $data
	exit 0
fi
source tests/support/chain.sh

# Each is recorded for its length and the two still seconds on either side.
record() {
	local data=../shared/data/spirometry
	take ndd_trial1 tidal duration_s=8 -- replay file="$data"/ndd_trial1.csv
	take ats24_05 tidal duration_s=13.3 -- replay file="$data"/ats24_05.csv
	take ats26_01 tidal duration_s=8 -- replay file="$data"/ats26_01.csv
}

analyse_both() {
	analyse "$1" spirometry &&
		breathcart analyse spirometry "$data/$1.csv" --json >"$out/$1.direct.json"
}

check "the cart records three replays" in_cart record
for name in ndd_trial1 ats24_05 ats26_01; do
	check "$name is analysed" analyse_both $name
	check "$name is whole" is_whole $name
	check_value $name fvc 1 $name.direct
	check_value $name fev1 1 $name.direct
done
finish

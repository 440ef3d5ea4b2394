#!/bin/bash
# SPDX-License-Identifier: GPL-3.0-or-later
source tests/support/tap.sh

man=(--set sex=male --set age=30 --set height_cm=178)

# The worked example of Hall et al. 2021.
worked_example() {
	local json

	json=$(breathcart reference gli2021 FRC "${man[@]}" --set measured=3.7 --json) &&
		within 0.001 "$(jq .values.predicted.value <<<"$json")" 3.307587 &&
		within 0.02 "$(jq .values.lln.value <<<"$json")" 2.251922 &&
		within 0.2 "$(jq .values.z.value <<<"$json")" 0.5211515
}

check "a published example" worked_example
check "TLCO has the correction of 2020" exits 0 "11.06" breathcart reference gli2017 TLCO "${man[@]}"
check "an age out of range is refused" exits 1 "5 to 80 years" \
	breathcart reference gli2021 TLC "${man[@]}" --set age=81
check "a missing setting is named" exits 2 "height_cm" \
	breathcart reference gli2022 FEV1 --set sex=male --set age=30
check "an unknown index lists the known" exits 2 "FEV1, FVC, FEV1FVC" \
	breathcart reference gli2022 PEF "${man[@]}"
check "a ratio in per cent is a wrong call" exits 2 "is a fraction" \
	breathcart reference gli2022 FEV1FVC "${man[@]}" --set measured=75
finish

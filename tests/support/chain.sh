# SPDX-License-Identifier: GPL-3.0-or-later
# shellcheck shell=bash
# For tests of the whole chain. A function of the test records in the guest, with the functions of
# scripts/qemu/guest/cart.sh; the host then analyses. tests/chain/short.sh is an example.
# With CHAIN_OUT=FOLDER in the environment, the recordings and logs are kept there.
scripts/qemu/require || exit $(($? != 77))
source tests/support/tap.sh

out=${CHAIN_OUT:-$scratch/out} # The guest's /out.

# in_cart 'FUNCTION [HELPER]...' [OPTION]...: boots, and calls the first of these functions, in which
# any command that fails ends the run. The options are those of scripts/qemu/run.
in_cart() {
	local functions
	read -ra functions <<<"$1"
	scripts/qemu/run --out "$out" "${@:2}" -- bash -euc \
		"source scripts/qemu/guest/cart.sh; $(declare -f "${functions[@]}"); ${functions[0]}"
}

# analyse NAME METHOD [OPTION]...: from $out/NAME.bcr to $out/NAME.json.
analyse() {
	breathcart analyse "$2" "$out/$1.bcr" --json "${@:3}" >"$out/$1.json"
}

# value NAME KEY: from $out/NAME.json. The truth's NAME is NAME.truth.
value() {
	jq -e --arg key "$2" '.values[$key].value' "$out/$1.json"
}

# check_value NAME KEY PERCENT [OTHER]: a check that the value is so near its truth, or that of OTHER.
check_value() {
	local found wanted
	found=$(value "$1" "$2") wanted=$(value "${4:-$1.truth}" "$2")
	check "$1: $2 ${found:0:6} is within $3 % of ${wanted:0:6}" within "$3" "$found" "$wanted"
}

# is_whole NAME: the subject was fed in time, and the analysis found nothing amiss in the recording.
is_whole() {
	jq .warnings "$out/$1.truth.json" "$out/$1.json" &&
		jq -e '.flags == []' "$out/$1.truth.json" &&
		jq -e '.flags | . - ["gap", "fault", "damaged", "unfinished", "clipped"] == .' "$out/$1.json"
}

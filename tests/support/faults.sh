# SPDX-License-Identifier: GPL-3.0-or-later
# shellcheck shell=bash
# For tests of faults: judges on the host what tests/support/faults-guest.sh has recorded.
source tests/support/chain.sh

edge=0.25 # An export may trim so much from each end, to where all its signals have values.

# with_faults 'FUNCTION [HELPER]...' [OPTION]...: in_cart, with the guest's functions for faults.
with_faults() {
	eval "faults_main() { source tests/support/faults-guest.sh; ${1%% *}; }"
	in_cart "faults_main $1" "${@:2}"
}

# marked NAME FAULT: the time of its injection.
marked() { awk -v fault="$2" '$1 == fault { print $2; found = 1 } END { exit !found }' "$out/$1.marks"; }

# count_flow NAME FROM TO: the samples of flow between those times, which may be sums.
count_flow() {
	[ -e "$out/$1.csv" ] || breathcart export "$out/$1.bcr" -o "$out/$1.csv" 2>/dev/null
	awk -F, -v from="$(jq -n "$2")" -v to="$(jq -n "$3")" \
		'NR > 1 && $1 >= from && $1 < to && $2 != "" { n++ } END { print n + 0 }' "$out/$1.csv"
}

# has_flow NAME FROM TO: the flow covers that time, and no sample of it is missing. They are not
# counted against the nominal rate, since a patient chip holds its clock while a busy host stalls.
has_flow() {
	echo "$(count_flow "$@") samples from $2 to $3 s"
	awk -F, -v from="$(jq -n "$2")" -v to="$(jq -n "$3")" '
		NR > 1 && $2 != "" { if (!seen++) first = $1; last = $1 }
		NR > 1 && $2 == "" && $1 >= from && $1 < to { missing++ }
		END { exit !(seen && !missing && from < to && first <= from && last >= to - 0.003) }' \
		"$out/$1.csv"
}

# has_gap NAME FAULT: samples are missing, not bridged, in the second from that fault.
has_gap() {
	local time
	time=$(marked "$1" "$2") && ! has_flow "$1" "$time" "$time + 1"
}

# has_event NAME TYPE TEXT [FROM]
has_event() {
	sqlite3 "$out/$1.bcr" "SELECT time_s, text FROM events WHERE type = '$2' AND time_s >= ${4:-0}" |
		tee /dev/stderr | grep -F -- "$3"
}

# is_named NAME FAULT TEXT: to the operator, and in the recording after the injection.
is_named() {
	local time
	time=$(marked "$1" "$2") && grep -F -- "$3" "$out/$1.log" && has_event "$1" fault "$3" "$time"
}

# is_intact NAME FAULT: all samples are there from the start to the fault.
is_intact() {
	local time
	time=$(marked "$1" "$2") && has_flow "$1" "$edge" "$time"
}

valves_are_safe() { grep -x 000 "$out/$1.valves"; }

# check_survived NAME FAULT NEXT TEXT: the samples flow before the fault, and again before the next.
check_survived() {
	check "$2: is named \"$4\"" is_named "$1" "$2" "$4"
	check "$2: the samples before it are whole" has_flow "$1" "$(marked "$1" "$2") - 0.5" "$(marked "$1" "$2")"
	check "$2: recording resumes" has_flow "$1" "$(marked "$1" "$3") - 0.5" "$(marked "$1" "$3")"
}

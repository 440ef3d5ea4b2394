# SPDX-License-Identifier: GPL-3.0-or-later
# shellcheck shell=bash
# TAP for shell tests. Source it from the top of the tree, and end with finish.
set -uo pipefail

tap_count=0 tap_failed=0
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

# check NAME COMMAND...: passes when the command does. Its output is shown only when it fails.
check() {
	local name=$1
	shift

	((++tap_count))
	if "$@" >"$scratch/.output" 2>&1; then
		echo "ok $tap_count - $name"
	else
		echo "not ok $tap_count - $name"
		sed 's/^/# /' "$scratch/.output"
		tap_failed=1
	fi
}

# skip NAME REASON
skip() {
	echo "ok $((++tap_count)) - $1 # SKIP $2"
}

# exits STATUS TEXT COMMAND...: the command ends with that status and prints that text.
exits() {
	local wanted=$1 text=$2 output status
	shift 2

	output=$("$@" 2>&1)
	status=$?
	echo "status $status: $output"
	[ "$status" = "$wanted" ] && [[ $output == *"$text"* ]]
}

# within PERCENT ACTUAL EXPECTED
within() {
	echo "$2 against $3, $1 % allowed"
	jq -en "($2) as \$a | ($3) as \$e | (\$a - \$e | fabs) <= $1 / 100 * (\$e | fabs)"
}

finish() {
	echo "1..$tap_count"
	exit "$tap_failed"
}

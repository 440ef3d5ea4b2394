# SPDX-License-Identifier: GPL-3.0-or-later
# shellcheck shell=bash disable=SC2154 # tests/support/tap.sh sets $scratch
# What every installed copy must do.

# A blow of 4 L with a time constant of 0.5 s, whose FEV1 is 4 (1 - e^-2) L.
write_blow() {
	awk 'BEGIN {
		print "time_s,volume_L"
		for (i = -200; i <= 1600; i++)
			printf "%.3f,%.6f\n", 1 + i / 200, i < 0 ? 0 : 4 * (1 - exp(-i / 100))
	}'
}

is_pdf() {
	head -c 5 "$1" | grep -F %PDF- && tail -c 8 "$1" | grep -aF %%EOF
}

# analyses_and_reports PROGRAM...
analyses_and_reports() (
	cd "$(mktemp -d -p "$scratch")" && chmod a+rwx . && write_blow >blow.csv || exit
	result=$("$@" analyse spirometry blow.csv --json --report blow.pdf) &&
		within 0.5 "$(jq .values.fvc.value <<<"$result")" 4 &&
		within 0.5 "$(jq .values.fev1.value <<<"$result")" '4 * (1 - (-2 | exp))' &&
		is_pdf blow.pdf
)

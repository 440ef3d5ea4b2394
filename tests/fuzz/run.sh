#!/bin/bash
# SPDX-License-Identifier: GPL-3.0-or-later
# Runs each of FUZZERS for FUZZ_SECONDS. What they learn, and any input that fails, stays in
# $BUILD/fuzz. To see a failure again, give its file to the fuzzer.
source tests/support/tap.sh

top=$BUILD/fuzz

run_fuzzer() {
	local log=$top/$1.log

	mkdir -p "$top/corpus/$1"
	"$top/fuzzers/$1" -max_total_time="$FUZZ_SECONDS" -max_len=8192 -timeout=60 \
		-artifact_prefix="$top/$1-" "$top/corpus/$1" "tests/fuzz/seeds/$1" >"$log" 2>&1 && return
	tail -n 50 "$log"
	return 1
}

for name in $FUZZERS; do
	check "the $name fuzzer finds nothing" run_fuzzer "$name"
	sed -n "s/^Done/# $name:/p" "$top/$name.log"
done
finish

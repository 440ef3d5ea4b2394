#!/bin/bash
# SPDX-License-Identifier: GPL-3.0-or-later
# No slip on the command line costs a file.
source tests/support/tap.sh

cp tests/fixtures/version-1/{rest.bcr,calibration.json} "$scratch"
cd "$scratch" || exit
awk 'BEGIN { print "time_s,flow_L_s"; for (i = 0; i < 3000; i++) print i / 100 "," sin(i / 64) / 2 }' >a.csv
cp a.csv b.csv
iconv -t UTF-16 a.csv >wide.csv
tr '\n' '\r' <a.csv >mac.csv

# keeps FILE TEXT ARGUMENT...: the call is refused with that text, and the file is as it was.
keeps() {
	local file=$1 text=$2 before
	shift 2

	before=$(cksum <"$file")
	exits 2 "$text" breathcart "$@" && [ "$before" = "$(cksum <"$file")" ]
}

twice() {
	breathcart "$@" && breathcart "$@"
}

keeps_mode_and_link() {
	echo old >private.csv && chmod 600 private.csv && ln -s private.csv link.csv &&
		breathcart export a.csv -o link.csv && [ -L link.csv ] &&
		[ "$(stat -c %a private.csv)" = 600 ] && grep -q flow_L_s private.csv
}

# The limit lets the packed workbook through, and not its temporary files.
short_of_room() (
	trap '' XFSZ
	ulimit -f 128
	exits 1 TMPDIR breathcart export a.csv -o full.xlsx && [ ! -e full.xlsx ]
)

interrupted() {
	mkdir quiet
	awk 'BEGIN { print "time_s,flow_L_s"; for (i = 0; i < 400000; i++) print i "," i % 7 }' >long.csv
	env --default-signal=INT breathcart export long.csv -o quiet/out.xlsx &
	until find "/proc/$!/fd" -lname '*/quiet/*' | grep -q .; do
		kill -0 $! || return
	done
	kill -INT $!
	wait $!
	[ $? = 130 ] && [ -z "$(ls -A quiet)" ]
}

check "FHIR does not replace a recording" \
	keeps rest.bcr "a recording" analyse breaths --fhir rest.bcr a.csv
check "nor a calibration" \
	keeps calibration.json "a calibration" analyse breaths a.csv --fhir calibration.json
for table in a.csv wide.csv mac.csv; do
	check "a cohort's rows do not replace $table" \
		keeps $table "be replaced" analyse breaths --batch -o $table b.csv
done
check "an export does not replace another program's table" \
	keeps a.csv "a table" export rest.bcr -o a.csv
for ending in csv xlsx edf mat; do
	check "an export replaces an export: $ending" twice export a.csv -o out.$ending
done
for ending in csv xlsx; do
	check "rows replace rows: $ending" twice analyse breaths --batch a.csv -o rows.$ending
	check "rows do not replace an export: $ending" \
		keeps out.$ending "be replaced" analyse breaths --batch -o out.$ending b.csv
	check "an export does not replace rows: $ending" \
		keeps rows.$ending "be replaced" export a.csv -o rows.$ending
done
for ending in pdf svg png; do
	check "a report and a bundle replace their like: $ending" \
		twice analyse breaths a.csv --report report.$ending --fhir bundle.json
done
check "an output keeps the mode, and follows a link" keeps_mode_and_link
check "a workbook whose temporary files are cut short is refused" short_of_room
check "Ctrl-C leaves nothing behind" interrupted
finish

#!/bin/bash
# SPDX-License-Identifier: GPL-3.0-or-later
source tests/support/tap.sh

awk 'BEGIN {
	print "time_s,flow_L_s"
	for (i = 0; i < 3000; i++) print i / 100 "," 0.5 * sin(i / 60)
}' >"$scratch/tidal.csv"

report() {
	local name=$1
	shift
	breathcart analyse breaths "$scratch/tidal.csv" --report "$scratch/$name" "$@" >/dev/null
}

# pdf_has TEXT OPTION...
pdf_has() {
	report out.pdf "${@:2}" && exits 0 "$1" pdftotext "$scratch/out.pdf" -
}

paper_is() {
	report out.pdf "${@:2}" && exits 0 "$1" pdfinfo "$scratch/out.pdf"
}

starts_with() {
	report "$1" && head -c 200 "$scratch/$1" | grep -aq "$2"
}

for name in 'Zoë <b>&amp; Łukasz' '=1+1' "'); --"; do
	check "the name $name stays text" pdf_has "$name" --set "name=$name"
done
check "it gives the input's checksum" pdf_has "$(sha256sum <"$scratch/tidal.csv" | cut -c1-64)"
check "it gives the settings" pdf_has "pressure_kPa=95" --set pressure_kPa=95
check "A4" paper_is "(A4)"
check "Letter" paper_is "(letter)" --paper letter
check "PNG" starts_with out.png PNG
check "SVG" starts_with out.SVG '<svg'
check "a missing folder is named" exits 1 "No such file" report no/out.pdf
finish

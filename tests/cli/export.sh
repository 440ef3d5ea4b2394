#!/bin/bash
# SPDX-License-Identifier: GPL-3.0-or-later
source tests/support/tap.sh

read_back() {
	tests/cli/read-back.py "$1" "$scratch"
}

check "CSV holds the samples and names the gap" read_back csv
check "openpyxl reads the same samples, and names stay text" read_back xlsx
check "xlsx goes on in a second sheet" read_back full_sheet
check "SciPy reads the same samples, events and names" read_back matlab
check "biosig reads EDF+ within one step, with the gap annotated" read_back edf
check "EDF+ pads with rest, and states local time or none" read_back edf_header
check "--aligned has CO2 in step with the flow" read_back aligned
check "each export gives the recording's result at 80 kPa" \
	tests/support/round-trip.py capnography "$scratch" pressure_kPa=80 duration_s=30
check "exports of formats 1 and 2 are read as their recording" read_back fixtures
check "--batch gives a bad file its own row" read_back batch
check "an export never replaces its input" \
	exits 2 "its own input" breathcart export "$scratch/in.csv" -o "$scratch/in.csv"
check "an unknown format is a wrong call" \
	exits 2 ".xlsx" breathcart export "$scratch/in.csv" -o "$scratch/out.doc"
check "a missing folder is named" \
	exits 1 "No such file" breathcart export "$scratch/in.csv" -o "$scratch/no/out.edf"
finish

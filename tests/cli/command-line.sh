#!/bin/bash
# SPDX-License-Identifier: GPL-3.0-or-later
source tests/support/tap.sh

words_after() {
	breathcart complete -- "$@" | grep -v '^-'
}

all_have_help() {
	local command topic

	for command in $(words_after); do
		exits 0 "Example:" breathcart "$command" --help || return
		for topic in $(words_after "$command"); do
			exits 0 "breathcart $command $topic" breathcart "$command" "$topic" --help || return
		done
	done
}

# completes LINE WORD: bash's completion offers just that word.
completes() (
	source packaging/completion/breathcart.bash
	COMP_LINE=$1 COMP_POINT=${#1} COMP_WORDBREAKS=' ='
	_breathcart breathcart
	echo "${COMPREPLY[*]}"
	[ "${COMPREPLY[*]}" = "$2" ]
)

manual_is_sound() {
	breathcart manual >"$scratch/breathcart.1" &&
		! groff -k -man -Tutf8 -wall -z "$scratch/breathcart.1" 2>&1 | grep . &&
		grep -q 'analyse spirometry' "$scratch/breathcart.1"
}

: >"$scratch/empty.csv"
check "every command and method has help" all_have_help
check "a mistyped command" exits 2 "did you mean 'analyse'" breathcart analise
check "a mistyped method" exits 2 "did you mean 'spirometry'" breathcart analyze spirometri x.csv
check "a mistyped option" exits 2 "did you mean '--json'" breathcart analyse breaths x.csv --jsno
check "a mistyped setting" exits 2 "'height_cm'" breathcart analyse breaths x.csv --set height=170
check "a mistyped signal" exits 2 "'flow'" breathcart analyse breaths x.csv --column flwo=F
check "no file" exits 2 "no file" breathcart analyse breaths
check "a report of no known format" exits 2 ".pdf" breathcart analyse breaths x.csv --report x.doc
check "a missing file" exits 1 "x.csv: No such file" breathcart analyse breaths x.csv
check "an empty file" exits 1 "is empty" breathcart analyse breaths "$scratch/empty.csv"
check "a folder" exits 1 "folder" breathcart analyse breaths "$scratch"
check "completion of a method" completes "breathcart analyse spir" spirometry
check "completion of an option" completes "breathcart analyse breaths --rep" --report
check "completion of a choice" completes "breathcart analyse breaths x --set sex=f" female
check "the manual page" manual_is_sound
finish

#!/bin/bash
# SPDX-License-Identifier: GPL-3.0-or-later
# The manual: its links lead somewhere, and the tutorial's fenced commands do what it says.
source tests/support/tap.sh

anchors() { sed -n 's/^#\+ //p' "$1" | tr 'A-Z ' 'a-z-' | tr -cd 'a-z0-9_\n-'; }

links_hold() {
	local page link file status=0
	for page in README.md docs/*.md docs/*/*.md; do
		while read -r link; do
			file=${page%"${page##*/}"}${link%%#*}
			[ -n "${link%%#*}" ] || file=$page
			[ -e "$file" ] && { [[ $link != *#* ]] || grep -qxF -- "${link#*#}" <(anchors "$file"); } &&
				continue
			echo "$page: $link" && status=1
		done < <(grep -oP '\]\(\K(?!https?:)[^) ]+(?=\))' "$page")
	done
	return "$status"
}

run_tutorial() {
	awk '/^```/ { on = /sh$/; next } on' docs/tutorial.md >"$scratch/tutorial.sh"
	(cd "$scratch" && bash -e tutorial.sh >printed)
}

check "every link leads somewhere" links_hold
check "the tutorial runs" run_tutorial
for text in 'Grade of FEV1: A' 'Pattern: obstructi' cough 'status 1'; do
	check "it prints '$text'" grep -F "$text" "$scratch/printed"
done
check "it leaves its files" ls "$scratch"/{blows.pdf,cohort.xlsx,helium.edf}
finish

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

# Flags that stand in a table are caught where the tests meet them, in tests/support/analyse.c.
flags_are_listed() {
	! grep -rhzoP '_warn\(\s*[\w>.&-]+,\s*"\K\w+' userspace | tr '\0' '\n' | sort -u |
		grep -vxFf <(grep -oP '^\| `\K\w+' docs/flags.md)
}

for page in flags settings; do
	check "docs/$page.md is as make docs writes it" diff <(breathcart catalogue $page) docs/$page.md
done
check "every flag is in the catalogue" flags_are_listed
check "no flag is in it twice" test -z "$(grep -oP '^\| `\K\w+' docs/flags.md | sort | uniq -d)"
check "every link leads somewhere" links_hold
check "the tutorial runs" run_tutorial
for text in 'Grade of FEV1: A' 'Pattern: obstructi' cough 'status 1' 'response: significant'; do
	check "it prints '$text'" grep -F "$text" "$scratch/printed"
done
check "it leaves its files" ls "$scratch"/{blows.pdf,cohort.xlsx,helium.edf,S01.pdf,asthma.csv}
finish

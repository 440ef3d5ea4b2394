#!/bin/bash
# SPDX-License-Identifier: GPL-3.0-or-later
# A study of 10,000 recordings: the processor time of what a user waits for, and the recordings
# that each opens. One visit is real; the others' files are entered into its database beside it.
set -euo pipefail

study=$(mktemp -d)
trap 'rm -rf "$study"' EXIT

breathcart simulate spirometry -o "$study/real.bcr" --set id=S0 --set "name=Zoë Real" --set sex=female \
	--set age=40 --set height_cm=165 >/dev/null
breathcart study list --study "$study" >/dev/null
sqlite3 "$study/.study/study.sqlite" "
	INSERT INTO files (name, sha256, about, id, date, method)
		SELECT value || '.bcr', value, about, 'S' || (value % 1000 + 1), (2000 + value / 1000) || '-01-01', method
		FROM files, generate_series(1, 9999) WHERE name = 'real.bcr';
	INSERT INTO facts SELECT DISTINCT 'subject', id, key, value || id FROM files, facts
		WHERE id != 'S0' AND target = 'S0';
	INSERT INTO facts SELECT 'visit', date || ' ' || id, key, value FROM files, facts
		WHERE id != 'S0' AND scope = 'visit';
	INSERT INTO decisions (at, by, why, action) SELECT date, 'the cart', name, 'add' FROM files WHERE id != 'S0';
	INSERT INTO touches SELECT id, date, rowid FROM files WHERE id != 'S0';"
(cd "$study" && seq -f '%g.bcr' 9999 | xargs touch)

measure() {
	local name=$1 TIMEFORMAT='%3U %3S'
	shift

	{ time breathcart study "$@" --study "$study" --json >/dev/null; } 2>&1 |
		awk -v name="$name" '{ print "study_" name, $1 + $2, "s" }'
	rm -rf "$study/.study/cache"
	strace -f -e trace=openat breathcart study "$@" --study "$study" --json 2>&1 >/dev/null |
		{ grep -o '[^/]*\.bcr"' || true; } | sort -u | wc -l | sed "s/.*/study_${name}_opens & recordings/"
}

measure list list
measure find list zoe s512
measure visit report --subject S0

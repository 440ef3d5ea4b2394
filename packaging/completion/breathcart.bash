# SPDX-License-Identifier: GPL-3.0-or-later
# shellcheck shell=bash
# Completion for breathcart, which lists its own commands, methods, options and settings.

_breathcart() {
	local line=${COMP_LINE:0:COMP_POINT} words current candidate

	# Split here, because bash would also split at each "=".
	current=${line##*[[:space:]]}
	read -ra words <<<"${line%"$current"}"
	COMPREPLY=()
	while read -r candidate; do
		[[ $candidate == "$current"* ]] || continue
		[[ $candidate != -* || $current == -* ]] || continue
		if [[ $current == *=* && $COMP_WORDBREAKS == *=* ]]; then candidate=${candidate#*=}; fi
		COMPREPLY+=("$candidate")
	done < <("$1" complete -- "${words[@]:1}" 2>/dev/null)
	[[ ${COMPREPLY[0]-} != *= ]] || compopt -o nospace 2>/dev/null
	return 0
}

complete -o default -F _breathcart breathcart

# SPDX-License-Identifier: GPL-3.0-or-later
#
# The reference equations are compiled in.

OBJECTS += $(BUILD)/generated/reference-sets.o

$(BUILD)/generated/reference-sets.c: scripts/write-reference $(sort $(wildcard userspace/analysis/reference/sets/*.txt))
	@mkdir -p $(@D)
	@$^ >$@

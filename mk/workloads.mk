# SPDX-License-Identifier: GPL-3.0-or-later
#
# The shipped workloads are compiled in.

OBJECTS += $(BUILD)/generated/workloads.o

$(BUILD)/generated/workloads.c: scripts/write-workloads $(sort $(wildcard userspace/instrument/protocols/workloads/*.txt))
	@mkdir -p $(@D)
	@$^ >$@

// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/catalogue/flags.h"

const struct flag_spec simulator_flags[] = {
	{ "fed_late", FLAG_WRONG, "The feeder fell behind the emulated chips" },
	{ "no_washout", FLAG_WRONG, "The test ended before a washout began" },
	{ "protocol_failed", FLAG_WRONG, "The protocol gave up" },
	{ 0 },
};

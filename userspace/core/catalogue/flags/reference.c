// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/catalogue/flags.h"

const struct flag_spec reference_flags[] = {
	{ "group_assumed", FLAG_NOTE, "The ancestry group was assumed" },
	{ "no_prediction", FLAG_NOTE, "There is no predicted value for this subject" },
	{ "unusual_age", FLAG_CAUTION, "The age is at the edge of the equations' range" },
	{ "unusual_height", FLAG_CAUTION, "The height is unusual for the age" },
	{ "unusual_weight", FLAG_CAUTION, "The weight is unusual for the height" },
	{ 0 },
};

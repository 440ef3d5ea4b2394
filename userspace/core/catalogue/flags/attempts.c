// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/catalogue/flags.h"

const struct flag_spec attempts_flags[] = {
	{ "closed_glottis", FLAG_WRONG, "The glottis closed during an attempt" },
	{ "cough", FLAG_DOUBT, "A cough disturbed an attempt" },
	{ "few_trials", FLAG_DOUBT, "There are fewer attempts than the standard asks for" },
	{ "blood_gas", FLAG_DOUBT, "The blood gases do not fit the breathing" },
	{ "leak", FLAG_WRONG, "Gas leaked" },
	{ "left_out", FLAG_CAUTION, "An attempt is left out" },
	{ "no_plateau", FLAG_DOUBT, "An expiration reaches no plateau" },
	{ "no_resting_level", FLAG_DOUBT, "No quiet breaths show the resting level of the lung" },
	{ "not_repeatable", FLAG_DOUBT, "The attempts agree less well than the standard asks" },
	{ "poor_fit", FLAG_DOUBT, "The model does not describe the data" },
	{ "submaximal_effort", FLAG_DOUBT, "An effort was not maximal" },
	{ "too_short", FLAG_DOUBT, "An attempt is too short for a value" },
	{ "trial_left_out", FLAG_CAUTION, "A file is left out of the test" },
	{ "unsteady", FLAG_DOUBT, "The subject was not in a steady state" },
	{ "decided", FLAG_NOTE, "Someone rejected or accepted an attempt, or corrected the data" },
	{ "different_days", FLAG_DOUBT, "The files are from different days" },
	{ "duplicate", FLAG_CAUTION, "A file repeats another, and counts once" },
	{ "falling", FLAG_DOUBT, "A value falls from attempt to attempt" },
	{ 0 },
};

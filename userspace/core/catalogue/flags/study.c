// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/catalogue/flags.h"

const struct flag_spec study_flags[] = {
	{ "challenge_baseline", FLAG_DOUBT,
	  "FEV1 was too low, or fell too far with the diluent, for a challenge" },
	{ "challenge_overrun", FLAG_CAUTION, "A challenge went on after it should have stopped" },
	{ "challenge_unfinished", FLAG_DOUBT,
	  "A challenge ended with no response and short of its top dose" },
	{ "changed_after_signing", FLAG_CAUTION, "The visit has been changed since it was signed" },
	{ "file_changed", FLAG_WRONG,
	  "A raw file is no longer what it was when it joined the study" },
	{ "no_recovery", FLAG_CAUTION, "FEV1 was not seen to recover after a challenge" },
	{ "open_question", FLAG_CAUTION, "A file contradicts its subject, and is not used" },
	{ "test_refused", FLAG_CAUTION, "A test of the visit could not be analysed" },
	{ 0 },
};

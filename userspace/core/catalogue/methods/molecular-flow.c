// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/catalogue/flags.h"

const struct flag_spec molecular_flow_flags[] = {
	{ "assumed_gas", FLAG_DOUBT, "The flow is corrected for a gas that was not measured" },
	{ "bridged_gaps", FLAG_CAUTION, "Short gaps were bridged" },
	{ "dry_fractions", FLAG_WRONG, "The fractions seem to be of dry gas" },
	{ "nitrogen_imbalance", FLAG_WRONG,
	  "Nitrogen does not balance, so the uptakes are biased" },
	{ 0 },
};

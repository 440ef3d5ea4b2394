// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/catalogue/flags.h"

const struct flag_spec prepare_flags[] = {
	{ "breath_gap", FLAG_CAUTION, "A breath across a gap in the flow is not counted" },
	{ "flow_dropout", FLAG_CAUTION, "The flow sensor fell silent at zero" },
	{ "gas_misaligned", FLAG_WRONG,
	  "A gas is out of step with the flow, by enough to move a main value" },
	{ "slow_analyser", FLAG_DOUBT,
	  "A gas analyser responds too slowly to be corrected in full" },
	{ "sign_turned", FLAG_NOTE, "The flow's sign was reversed, as the signals demanded" },
	{ "volume_imbalance", FLAG_DOUBT,
	  "Inspired and expired volumes differ, as with a leak or an offset" },
	{ "zero_offset", FLAG_NOTE,
	  "The flow read other than zero at rest, and that was taken off" },
	{ "apparatus_differs", FLAG_CAUTION,
	  "More or less is breathed back than the apparatus should hold" },
	{ "dead_channel", FLAG_CAUTION, "A gas never changes, and is left out" },
	{ "dry_gas", FLAG_NOTE, "The gas fractions are read as of dried gas" },
	{ "flow_offset", FLAG_DOUBT, "The flow may have an offset, which would move a main value" },
	{ "frozen", FLAG_WRONG, "A signal stood still while the subject breathed" },
	{ "lag_changed", FLAG_CAUTION, "An analyser's lag has changed since its calibration" },
	{ "lag_found", FLAG_NOTE, "A pressure was out of step with the flow, which was undone" },
	{ "lag_uncertain", FLAG_DOUBT, "A lag is so poorly known that a main value is too" },
	{ 0 },
};

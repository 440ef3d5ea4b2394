// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/catalogue/flags.h"

const struct flag_spec calibration_flags[] = {
	{ "calibration_replaced", FLAG_CAUTION,
	  "The calibration file was damaged, and a new one has only this sensor" },
	{ "check_failed", FLAG_WRONG, "The syringe check is outside its limits" },
	{ "laser_absent", FLAG_CAUTION, "A laser was not recorded, and keeps its calibration" },
	{ "narrow_range", FLAG_DOUBT, "The strokes cover few flows" },
	{ "not_logged", FLAG_CAUTION, "The calibration's log could not be written" },
	{ 0 },
};

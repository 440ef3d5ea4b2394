// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/catalogue/flags.h"

const struct flag_spec recording_flags[] = {
	{ "clipped", FLAG_WRONG, "A sensor was beyond its range, and those samples are missing" },
	{ "damaged", FLAG_WRONG, "Part of the recording cannot be read" },
	{ "digital_flow", FLAG_DOUBT,
	  "Flow is from the thermal sensor, which saturates early and reads wrongly in helium" },
	{ "fault", FLAG_WRONG, "The cart reported a fault during the test" },
	{ "gap", FLAG_DOUBT, "Samples are missing" },
	{ "laser_fault", FLAG_WRONG, "A laser gave no usable spectrum for a time" },
	{ "pressure_differs", FLAG_WRONG,
	  "The barometric pressure that was typed is not the one that the cart measured" },
	{ "stale_calibration", FLAG_CAUTION, "A sensor's calibration is older than it should be" },
	{ "uncalibrated", FLAG_CAUTION,
	  "A sensor has never been calibrated, and its nominal values are used" },
	{ "unconverted", FLAG_CAUTION, "A signal could not be converted, and is left out" },
	{ "unfinished", FLAG_DOUBT, "The recording was cut off, or is still being written" },
	{ 0 },
};

/* SPDX-License-Identifier: GPL-3.0-or-later */
/*
 * A calibrator works out a sensor's calibration from recordings of a known input. It is a pure
 * function, like a method. calibrators.c lists them for
 * "breathcart calibrate NAME"; instrument/calibrate/calibrate.h runs it on files.
 */
#ifndef BREATHCART_SIGNAL_SENSORS_CALIBRATOR_H
#define BREATHCART_SIGNAL_SENSORS_CALIBRATOR_H

#include "core/result/result.h"
#include "core/trial/trial.h"
#include "signal/sensors/sensor.h"

struct calibration_trial {
	struct trial trial; /* With the calibrator's signals and settings, and the events. */
	const struct layout *layout;
	const struct stream_source *sources; /* One for each stream, for raw sweeps. */
};

struct calibrator {
	const char *name;
	const char *summary;
	const char *example; /* What follows "breathcart calibrate NAME". */
	const char *section; /* Stamped with the date on success; NULL for the name. */
	const char *protocol; /* Recorded on the cart when no file is given. */
	const struct signal_spec *signals; /* Such as "raw_flow", in "V". */
	const struct setting_spec
		*settings; /* Those of core/catalogue/settings.h and "identity" are added. */

	/*
	 * Changes its section of the calibration, which comes with the values in force or the
	 * nominal ones, and says in the result how good the fit is. After a refusal nothing is saved.
	 */
	int (*fit)(const struct calibrator *calibrator, const struct calibration_trial *trials,
		   size_t count, struct calibration *calibration, struct result *result,
		   struct error *error);
};

extern const struct calibrator *const calibrator_table[];

#endif

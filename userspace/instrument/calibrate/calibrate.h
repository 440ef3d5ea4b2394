/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef BREATHCART_INSTRUMENT_CALIBRATE_CALIBRATE_H
#define BREATHCART_INSTRUMENT_CALIBRATE_CALIBRATE_H

/* From recordings of a known input to a saved calibration: what the command line and the server share. */
#include "core/trial/load.h"
#include "signal/sensors/calibrator.h"

struct calibration_job {
	const struct calibrator *calibrator;
	const char *const *paths; /* Recordings, or tables with the calibrator's signals. */
	size_t path_count;
	const struct settings *pairs; /* Those of --set, unchecked; may be NULL. */
	const char *file; /* The calibration to change, which need not exist yet. */
	bool dry_run; /* Fits, and saves nothing. */
	trial_reader *reader; /* NULL reads recordings alone. */
};

/* An unknown name gives NULL and a wrong call. */
const struct calibrator *calibrator_find(const char *name, struct error *error);

/* Its own, its protocol's, "identity", and the common ones. */
void calibrator_declare_settings(const struct calibrator *calibrator, struct settings *settings);

/* How good the fit is, or NULL after a refusal, which leaves the file as it was. */
struct result *calibration_run(const struct calibration_job *job, struct error *error);

#endif

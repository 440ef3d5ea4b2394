/* SPDX-License-Identifier: GPL-3.0-or-later */
/* What the user should know about a recording that has been converted. */
#ifndef BREATHCART_SIGNAL_RECORDING_WARNINGS_H
#define BREATHCART_SIGNAL_RECORDING_WARNINGS_H

#include "signal/recording/recording.h"
#include "signal/sensors/stored.h"

/* Adds the recording's events and its gaps to the trial, with their warnings. */
void recording_annotate(const struct recording *recording, const struct converters *converters,
			const struct stored *stored, struct trial *trial);

/* Warns of each nominal or stale calibration in use, and gives all their dates for the caller to free. */
char *recording_check_calibration(const struct recording *recording,
				  const struct converters *converters, struct trial *trial);

#endif

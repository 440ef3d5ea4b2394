/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Converts a recording a window at a time, in memory that does not grow with its length. */
#ifndef BREATHCART_SIGNAL_RECORDING_WINDOWS_H
#define BREATHCART_SIGNAL_RECORDING_WINDOWS_H

#include "core/trial/load.h"
#include "signal/recording/align.h"
#include "signal/sensors/stored.h"

/* Reads the signal once through, with converters of its own. */
int windows_measure_pace(struct pace *pace, const struct layout *layout,
			 const struct converters *converters, struct outlet outlet,
			 const struct stream_source *sources, struct error *error);

/*
 * Gives the sink what align_signals() would put in the trial, which gets the time base and the
 * signals' names. The pace is the first signal's, and the signals lie in "stored".
 */
int windows_pour(struct stored *stored, const struct timed_signal *signals, size_t count,
		 const struct pace *pace, struct window_sink *sink, struct trial *trial,
		 struct error *error);

#endif

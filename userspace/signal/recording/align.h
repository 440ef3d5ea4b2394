/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Puts signals that each have their own times on the one time base of a trial. */
#ifndef BREATHCART_SIGNAL_RECORDING_ALIGN_H
#define BREATHCART_SIGNAL_RECORDING_ALIGN_H

#include "core/trial/trial.h"
#include "signal/sensors/sensor.h"

struct timed_signal {
	const char *name;
	struct trace trace; /* Not empty. */
};

/* The first signal gives the time base. */
int align_signals(const struct timed_signal *signals, size_t count, enum sampling sampling,
		  struct trial *trial, struct error *error);

/* The rest are the steps of that, for a caller that goes by windows. */

/* How a signal's samples are spaced, leaving out the gaps. Start it zeroed. */
struct pace {
	size_t count;
	double first_s, last_s;
	double span_s, steps;
};

/* Takes in the samples that are later than those it has had. */
void pace_add(struct pace *pace, const struct trace *trace);
double pace_rate_hz(const struct pace *pace);

/*
 * For a trial that has its rate: an even grid on the first signal's own samples, so that those are
 * copied and not smoothed. The span starts as that signal's, and loses any ragged edge.
 */
int align_grid(const struct timed_signal *signals, size_t count, const struct pace *pace,
	       double span[2], struct trial *trial, struct error *error);

/* Those rows of the trial's time base. The caller frees them. */
double *align_resample(const struct trace *trace, const struct trial *trial, size_t first,
		       size_t rows);

#endif

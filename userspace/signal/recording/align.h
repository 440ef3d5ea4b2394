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

#endif

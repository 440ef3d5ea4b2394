/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Puts signals that each have their own times on the one time base of a trial. */
#ifndef BREATHCART_STORAGE_RECORDING_ALIGN_H
#define BREATHCART_STORAGE_RECORDING_ALIGN_H

#include "sensors/sensor.h"
#include "trial/trial.h"

struct timed_signal {
	const char *name;
	struct trace trace; /* Not empty. */
};

/* The first signal gives the time base. */
int align_signals(const struct timed_signal *signals, size_t count, enum sampling sampling,
		  struct trial *trial, struct error *error);

#endif

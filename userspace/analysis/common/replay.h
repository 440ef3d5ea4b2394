/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef BREATHCART_ANALYSIS_COMMON_REPLAY_H
#define BREATHCART_ANALYSIS_COMMON_REPLAY_H

/* Runs the shutter's rule over a trial, as the daemon runs it live. */
#include "core/trial/trial.h"
#include "signal/breath/shutter.h"

/* Indices of the samples that decided to open and to close. */
struct opening {
	size_t open, close;
};

struct replay {
	struct opening *openings;
	size_t opening_count;
	bool ends_open; /* The last one was closed by the end of the file. */
	struct shutter_breath *breaths;
	size_t breath_count;
	double dead_space_m3;
};

/* The trial is SAMPLING_AS_LIVE. Clear the replay afterwards, even on failure. */
int replay_shutter(struct replay *replay, const struct trial *trial, double tidal_m3,
		   struct error *error);
void replay_clear(struct replay *replay);

#endif

/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Leads a subject through a script of manoeuvres, by watching the volume that moves. */
#ifndef BREATHCART_INSTRUMENT_PROTOCOLS_COACH_H
#define BREATHCART_INSTRUMENT_PROTOCOLS_COACH_H

#include "instrument/protocols/protocol.h"
#include "signal/breath/detector.h"

enum coach_wait {
	COACH_TIME,
	COACH_INSPIRATION, /* Until a deep one has ended. */
	COACH_EXPIRATION,
};

/* A script ends with a zeroed entry. */
struct coach_step {
	const char *cue, *text;
	enum coach_wait wait;
	double duration_s; /* For a breath, the longest that it may flow. */
	double still_s; /* A breath has ended once it has stood still this long. */
};

struct coach {
	const struct coach_step *step; /* The present one; NULL after the last. */
	int round; /* From 1. */
	double moved_m3; /* By the present breath. */
	double flowing_s; /* How long it has flowed. */

	const struct coach_step *script;
	int rounds;
	struct breath_detector quiet;
	double step_start_s;
	double volume_m3, progress_m3, progress_s;
};

/* The script is gone through that many times, and then the flow sensor is zeroed again. */
void coach_init(struct coach *coach, const struct run *run, const struct coach_step *script,
		int rounds);

/* Call at each step, with flow as the protocol's first signal. It prompts, and ends the run. */
void coach_advance(struct coach *coach, struct run *run);

/* Ends the present step now: for one that waits on something that only the protocol sees. */
void coach_next(struct coach *coach, struct run *run);

#endif

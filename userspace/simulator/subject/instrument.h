/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef BREATHCART_SIMULATOR_SUBJECT_INSTRUMENT_H
#define BREATHCART_SIMULATOR_SUBJECT_INSTRUMENT_H

/* One simulated outside instrument, served over TCP on this machine's loopback address. */
#include <stdio.h>

#include "simulator/subject/voc-lab.h"

struct instrument_options {
	enum voc_instrument which;
	unsigned int port; /* 0 for any that is free. */

	/* One of these gives the lines: a subject who follows the load, or the end of a growing file. */
	struct voc_lab *lab;
	const char *relay;
};

/* Prints its section of the daemon's configuration once it listens. Returns only after an error. */
int instrument_serve(const struct instrument_options *options, FILE *out, struct error *error);

#endif

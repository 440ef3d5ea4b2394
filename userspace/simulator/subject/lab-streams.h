/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef BREATHCART_SIMULATOR_SUBJECT_LAB_STREAMS_H
#define BREATHCART_SIMULATOR_SUBJECT_LAB_STREAMS_H

/* A scenario's outside instruments as streams of a simulated recording, as their feeds would be. */
#include "simulator/subject/chips.h"
#include "simulator/subject/voc-lab.h"

struct lab_streams {
	size_t first; /* in the layout */
	int64_t sequence[VOC_INSTRUMENTS];
};

/* Adds a stream for each instrument to the chips' layout, and binds its signals. */
void lab_streams_add(struct lab_streams *streams, struct chips *chips);

/* Makes the rows that the sitting's latest step brought. */
void lab_streams_step(struct lab_streams *streams, struct sitting *sitting, row_sink *sink,
		      void *context);

#endif

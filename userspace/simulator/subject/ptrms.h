/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef BREATHCART_SIMULATOR_SUBJECT_PTRMS_H
#define BREATHCART_SIMULATOR_SUBJECT_PTRMS_H

/* The sample line behind the shutter, and the PTR-MS of King et al. (2009) at its end. */
#include "core/numeric/random.h"
#include "simulator/subject/voc-body.h"

#define PTRMS_CYCLE_S 1.5

enum {
	PTRMS_COLUMNS = 10
};

/* The signals of ptrms_measure(), in its order. */
extern const char *const ptrms_columns[PTRMS_COLUMNS];

struct ptrms_gas {
	double of[VOC_COMPOUNDS];
	double co2;
};

/* The caller fills the first group. */
struct ptrms {
	double room_pa;
	double line_s; /* The line's volume over the pump's flow: its mean delay. */
	double parasitic_share; /* O2+, of the primary ion */
	struct random random;

	struct ptrms_gas line;
	double fullness; /* The line's pressure over the room's. */
	double sensed_co2;
};

void ptrms_fill(struct ptrms *ptrms, const struct ptrms_gas *gas);

/* The inlet is NULL while the shutter is closed. */
void ptrms_step(struct ptrms *ptrms, double step_s, const struct ptrms_gas *inlet);

/* One cycle, in SI, with the noise of counting. */
void ptrms_measure(struct ptrms *ptrms, double values[PTRMS_COLUMNS]);

#endif

/* SPDX-License-Identifier: GPL-3.0-or-later */
/*
 * Blood flow and body stores for the tracers acetylene and methane. The lung's tissue and the blood
 * that leaves a unit are in balance with its gas. Arterial blood goes to four groups of organs, each
 * a stirred store at the end of a row of stirred vessels. It holds no allocation.
 */
#ifndef BREATHCART_SIMULATOR_SUBJECT_BLOOD_H
#define BREATHCART_SIMULATOR_SUBJECT_BLOOD_H

#include <stdbool.h>

#include "simulator/subject/lung.h"

enum {
	BLOOD_TRACERS = 2, /* acetylene, methane */
	BLOOD_STORES = 4,
	BLOOD_VESSELS = 12,
};

struct blood_request {
	double flow_m3_s;
	double tissue_m3; /* of the lung */
	double bunsen[BLOOD_TRACERS]; /* in blood and all tissue */
	bool recirculates; /* If not, the body is a perfect sink. */
};

/* Its contents are the fractions of gas that they are in balance with. */
struct blood_store {
	double share; /* of the flow */
	double vessel_s, organ_s; /* time constants */
	double vessel[BLOOD_VESSELS][BLOOD_TRACERS];
	double organ[BLOOD_TRACERS];
};

struct blood {
	struct blood_request request;
	double tissue[LUNG_MAX_UNITS][BLOOD_TRACERS];
	double arterial[BLOOD_TRACERS], venous[BLOOD_TRACERS];
	struct blood_store stores[BLOOD_STORES];
};

/* Starts free of tracer, and becomes the lung's exchange. The blood must not move after this. */
void blood_connect(struct blood *blood, const struct blood_request *request, struct lung *lung);

#endif

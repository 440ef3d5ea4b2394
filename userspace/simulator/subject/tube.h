/* SPDX-License-Identifier: GPL-3.0-or-later */
/*
 * A dead space: a row of stirred cells, which spreads a front as a gamma distribution. It conserves
 * every gas, and holds no allocation.
 */
#ifndef BREATHCART_SIMULATOR_SUBJECT_TUBE_H
#define BREATHCART_SIMULATOR_SUBJECT_TUBE_H
#include <stdbool.h>
#include <stddef.h>

#include "core/physics/gas.h"

/* A short, wide fitting stirs its gas more than the airways do. Our choice. */
#define FITTING_DISPERSION 0.3

enum {
	TUBE_MAX_CELLS = 100
};

struct tube {
	double cell_m3;
	size_t count; /* 0 if it has no volume. */
	struct mixture cells[TUBE_MAX_CELLS]; /* From the room inwards. */
};

/* The dispersion is the SD of a front that has crossed it, as a share of its volume: 0.1 to 1. */
void tube_init(struct tube *tube, double volume_m3, double dispersion, const struct mixture *gas);

/* Passes a volume of that gas through it, and leaves in "gas" the mean of what came out. */
void tube_pass(struct tube *tube, double volume_m3, bool outwards, struct mixture *gas);

/* The volume of one gas in it. */
double tube_content(const struct tube *tube, enum gas gas);

/* Replaces that share of a mixture by another. */
void mixture_blend(struct mixture *into, double share, const struct mixture *added);

#endif

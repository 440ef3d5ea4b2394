/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The standard cart's chips and drivers, natively: each samples the inputs by its own clock. */
#ifndef BREATHCART_SIMULATOR_SUBJECT_CHIPS_H
#define BREATHCART_SIMULATOR_SUBJECT_CHIPS_H
#include "signal/sensors/laser-calibration.h"
#include "simulator/subject/sitting.h"

/* The rows' clock at time 0; any value would do. */
#define CHIPS_START_NS INT64_C(1000000000000)

struct chip {
	const struct chip_kind *kind; /* NULL for a laser path */
	const struct laser_path *path;
	bool resting; /* It makes no rows. */
	double period_s;
	int64_t sequence;
	double raw[ADC_INPUTS];
};

/* Chip i makes the rows of stream i. */
struct chips {
	struct layout layout;
	struct chip chips[LAYOUT_MAX_STREAMS];
	int64_t start_ns; /* CHIPS_START_NS, unless it is changed before the first step. */
	struct cart_inputs before;
	struct random random;
};

typedef void row_sink(size_t stream, const struct row *row, void *context);

/* The label of the device on one of laser_paths. */
const char *chips_laser_device(const struct laser_path *path);

/* For both, bit i of "lasers" adds laser_paths[i]; the other devices are always there. */
void chips_describe(struct layout *layout, unsigned int lasers);
void chips_init(struct chips *chips, const struct settings *settings, unsigned int lasers);
void chips_clear(struct chips *chips);

/* Makes the rows that fall between the sitting's latest step and the one before. */
void chips_step(struct chips *chips, struct sitting *sitting, row_sink *sink, void *context);

#endif

/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The chips and valves of breathcart-sim.ko, as the virtual subject meets them. */
#ifndef BREATHCART_SUBJECT_EMULATOR_H
#define BREATHCART_SUBJECT_EMULATOR_H
#include "sensors/laser-calibration.h"
#include "subject/sitting.h"

/* The records of one chip, gathered to be written at once. */
struct chip_queue {
	const char *device;
	int fd;
	char *records;
	size_t size;
};

enum {
	EMULATED_ADC,
	EMULATED_AIRWAY_ADC,
	EMULATED_FLOW,
	EMULATED_FORK,
	EMULATED_LASERS,
	EMULATED_CHIPS = EMULATED_LASERS + LASER_PATHS,
};

struct emulator {
	struct chip_queue queues[EMULATED_CHIPS];
	size_t queue_count;
	int valves_fd;
};

/* Also sets the chips' clock errors. Close it afterwards, even on failure. */
int emulator_open(struct emulator *emulator, const struct settings *settings, bool lasers,
		  struct error *error);
void emulator_close(struct emulator *emulator);

/* Each gathers the sitting's latest step, with its noise, as the state at that instant. */
void emulator_add_inputs(struct emulator *emulator, struct sitting *sitting, int64_t time_ns);
void emulator_add_light(struct emulator *emulator, struct sitting *sitting, int64_t time_ns);

int emulator_flush(struct emulator *emulator, struct error *error);

/* Passes on the changes of the valves since the last call. Never waits. */
int emulator_read_valves(struct emulator *emulator, struct sitting *sitting, struct error *error);

#endif

/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The chips and valves of breathcart-sim.ko, as the virtual subject meets them. */
#ifndef BREATHCART_SIMULATOR_SUBJECT_EMULATOR_H
#define BREATHCART_SIMULATOR_SUBJECT_EMULATOR_H
#include "kernel/sim/breathcart-sim.h"
#include "signal/sensors/laser-calibration.h"
#include "simulator/subject/sitting.h"

/* The records of one chip, gathered to be written at once. */
struct chip_queue {
	const char *device;
	int fd, conversions_fd;
	char conversions[24]; /* As last read. */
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
	struct breathcart_sim_valves valves; /* Their latest change. */
};

/* Close it afterwards, even on failure. */
int emulator_open(struct emulator *emulator, struct error *error);
void emulator_close(struct emulator *emulator);

/* Gives the chips the clock errors of transducer_settings. */
int emulator_set_clocks(const struct settings *settings, struct error *error);

/*
 * Each gathers the sitting's latest step, with its noise, as the state at that instant. Light is
 * costly, so a path that nobody sweeps keeps what it had.
 */
void emulator_add_inputs(struct emulator *emulator, struct sitting *sitting, int64_t time_ns);
void emulator_add_light(struct emulator *emulator, struct sitting *sitting, int64_t time_ns);

int emulator_flush(struct emulator *emulator, struct error *error);

/* Tells a sitting that began at start_ns how the valves have moved. Never waits. */
int emulator_read_valves(struct emulator *emulator, struct sitting *sitting, int64_t start_ns,
			 struct error *error);

#endif

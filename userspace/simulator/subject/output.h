/* SPDX-License-Identifier: GPL-3.0-or-later */
/* What a simulation can be run into. Each of these runs it to its end. */
#ifndef BREATHCART_SIMULATOR_SUBJECT_OUTPUT_H
#define BREATHCART_SIMULATOR_SUBJECT_OUTPUT_H
#include "simulator/subject/simulation.h"

/*
 * Fills the samples, signals and events of a trial, at the setting table_rate_Hz, with the
 * scenario's signals as the sensors' settings distort them.
 */
int simulation_to_trial(struct simulation *simulation, struct trial *trial, struct error *error);

/*
 * Simulates into a new file: a table of those signals if its name ends in ".csv", else a recording.
 * Returns the truth, which the caller frees, or NULL and no file.
 */
struct result *simulate_to_file(const struct scenario *scenario, const struct settings *pairs,
				const char *path, struct error *error);

/* Writes the truth as JSON and frees it. The file is replaced at once, so a reader sees it whole. */
int truth_save(struct result *truth, const char *path, struct error *error);

#endif

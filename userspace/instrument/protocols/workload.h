/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef BREATHCART_INSTRUMENT_PROTOCOLS_WORKLOAD_H
#define BREATHCART_INSTRUMENT_PROTOCOLS_WORKLOAD_H

/* A workload: stages of a set length and load. docs/methods/voc.md has the form of its text. */
#include "core/base/settings.h"

enum {
	WORKLOAD_NAME_BYTES = 64,
	WORKLOAD_PROMPT_BYTES = 200,
	WORKLOAD_MAX_STAGES = 500,
};

struct workload_stage {
	char name[WORKLOAD_NAME_BYTES];
	char prompt[WORKLOAD_PROMPT_BYTES]; /* "" for the usual one. */
	double length_s, load_w;
};

/* Start it zeroed, and free the stages afterwards, even on failure. */
struct workload {
	struct workload_stage *stages;
	size_t count;
};

/* Ends with a zeroed entry. */
extern const struct shipped_workload {
	const char *name, *text;
} shipped_workloads[];

/* An error starts with the place and the line. */
int workload_parse(struct workload *workload, const char *text, const char *place,
		   struct error *error);

/* The one that the settings "workload" and "stages" ask for. */
int workload_choose(struct workload *workload, const struct settings *settings,
		    struct error *error);

/* One line that workload_parse() reads as the same stages. The caller frees it. */
char *workload_text(const struct workload *workload);

/*
 * Where the setting "workload" names a file, puts its content in the setting "stages". The daemon
 * then need not reach the user's folder, and the recording keeps what was run.
 */
int workload_inline(struct settings *settings, struct error *error);

#endif

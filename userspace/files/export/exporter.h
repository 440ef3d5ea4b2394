/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A trial's signals, events and gaps in another program's format. */
#ifndef BREATHCART_FILES_EXPORT_EXPORTER_H
#define BREATHCART_FILES_EXPORT_EXPORTER_H

#include <stdio.h>

#include "core/base/units.h"
#include "core/trial/trial.h"

struct exported_signal {
	const char *name;
	const char *unit;
	char *heading; /* "flow_L_s" */
	struct unit conversion;
	const double *si;
};

struct export_data {
	const struct trial *trial; /* For its time base only. */
	struct exported_signal *signals;
	size_t signal_count;
	/* In order of time. Each run of missing samples is a "gap", whose value is its length in s. */
	const struct event *events;
	size_t event_count;
	struct settings about; /* The subject, the origin and the settings, as pairs. */
};

/* In the signal's unit; NaN in a gap. */
static inline double exported_value(const struct exported_signal *signal, size_t i)
{
	return (signal->si[i] - signal->conversion.offset) / signal->conversion.factor;
}

/* exporters.c lists them. */
struct exporter {
	const char *extension;
	bool needs_even_samples;
	int (*write)(const struct export_data *data, const char *path, struct error *error);
};

extern const struct exporter *const exporter_table[];

struct export_request {
	const char *input, *output; /* The output's extension names the format. */
	const struct settings *pairs; /* Those of --set, unchecked; may be NULL. */
	const struct settings *columns; /* may be NULL */
	bool anonymous; /* Leaves out name, id, notes, the date, and the input's name. */
	FILE *warnings; /* Where the reader's go; may be NULL. */
};

int export_file(const struct export_request *request, struct error *error);

#endif

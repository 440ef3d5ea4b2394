/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A trial's signals, events and gaps in another program's format. */
#ifndef BREATHCART_FILES_EXPORT_EXPORTER_H
#define BREATHCART_FILES_EXPORT_EXPORTER_H

#include <math.h>

#include "core/base/units.h"
#include "files/export/spool.h"

struct exported_signal {
	const char *name;
	const char *unit;
	char *heading; /* "flow_L_s" */
	struct unit conversion;
	const double *si; /* If NULL, they are those of that index in the spool. */
	struct spool *spool;
	size_t index;
	size_t count; /* Rows beyond these are empty. */
};

struct export_data {
	const struct trial *trial; /* For its time base only. */
	size_t count; /* of rows */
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
	double si;

	if (i >= signal->count)
		return NAN;
	si = signal->si ? signal->si[i] : spool_value(signal->spool, signal->index, i);
	return (si - signal->conversion.offset) / signal->conversion.factor;
}

/* exporters.c lists them. */
struct exporter {
	const char *extension;
	bool needs_even_samples;
	int (*write)(const struct export_data *data, const char *path, struct error *error);
};

extern const struct exporter *const exporter_table[];

/* The one that the path's ending names; else NULL and a wrong call. */
const struct exporter *exporter_for(const char *path, struct error *error);

struct export_content {
	const struct trial *trial;
	const struct trial *spectrum; /* Untimed signals for the first rows; may be NULL. */
	bool anonymous; /* The trials have been made so, and have no source to name. */
	struct spool *spool; /* For a trial whose values are NULL. */
	const char *corrected, *not_corrected; /* In words, for prepared signals; else NULL. */
};

int export_write(const struct export_content *content, const char *path, struct error *error);

#endif

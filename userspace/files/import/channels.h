/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef BREATHCART_FILES_IMPORT_CHANNELS_H
#define BREATHCART_FILES_IMPORT_CHANNELS_H

/* From a recorder's channels, each at its own rate, to a trial: what the binary importers share. */

#include "files/import/importer.h"

struct channel {
	char *label;
	char *unit; /* "" for none. */
	double rate_hz;
	size_t count; /* Never more than the file has room for. */
	size_t index; /* The importer's own. */
};

struct channel_set {
	struct channel *channels;
	size_t count;

	/*
	 * The channels are a table's columns: one may be the time, a rate of 0 is not known, and a
	 * missing unit is the usual one. A recorder's channel without a unit is not calibrated.
	 */
	bool are_columns;

	/* Stores the channel's samples, in its unit, with NaN for missing ones. Only for those in use. */
	int (*read)(struct channel_set *set, const struct channel *channel, double *values,
		    struct error *error);
};

/* The texts may be in any encoding. The address holds until the next call. */
struct channel *channels_add(struct channel_set *set, const char *label, const char *unit,
			     double rate_hz, size_t count);

/* Slower channels are interpolated to the rate of the fastest one in use. */
int channels_import(struct channel_set *set, const struct import_request *request,
		    struct trial *trial, struct error *error);

void channels_clear(struct channel_set *set);

#endif

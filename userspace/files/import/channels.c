// SPDX-License-Identifier: GPL-3.0-or-later
#include "files/import/channels.h"

#include <math.h>

#include "core/base/memory.h"
#include "core/base/text.h"
#include "files/import/inventory.h"
#include "files/table/binding.h"
#include "files/table/bounds.h"

#define LEAST_RATE_HZ 1e-4
#define MOST_RATE_HZ  1e6

struct channel *channels_add(struct channel_set *set, const char *label, const char *unit,
			     double rate_hz, size_t count)
{
	struct channel *channel = array_append(set->channels, set->count);
	autofree char *name = text_to_utf8(label), *dimension = text_to_utf8(unit);

	*channel = (struct channel){ xstrdup(text_trim(name)), xstrdup(text_trim(dimension)),
				     rate_hz, count, set->count - 1 };
	return channel;
}

static const struct channel *channel_of(const struct channel_set *set, const struct series *series)
{
	return &set->channels[series->column];
}

/* After its last sample a channel holds for that sample's length, and is then missing. */
static void stretch(const double *slow, const struct channel *channel, double rate_hz,
		    double *values, size_t count)
{
	for (size_t i = 0; i < count; i++) {
		double at = (double)i * channel->rate_hz / rate_hz, share = at - floor(at);
		size_t before = (size_t)at;

		if (before >= channel->count)
			values[i] = NAN;
		else if (before + 1 == channel->count || share < 1e-9)
			values[i] = slow[before];
		else
			values[i] = slow[before] + share * (slow[before + 1] - slow[before]);
	}
}

static int read_series(struct channel_set *set, const struct readings *readings,
		       struct series *series, struct error *error)
{
	const struct channel *channel = channel_of(set, series);
	autofree double *own = xcalloc(channel->count + 1, sizeof(*own));
	size_t finite = 0;

	if (set->read(set, channel, own, error)) {
		error_prefix(error, "%s", readings->path);
		return -1;
	}
	for (size_t i = 0; i < channel->count; i++) {
		own[i] = isfinite(own[i]) ? own[i] : NAN;
		finite += !isnan(own[i]);
	}
	if (readings->is_timed && series == readings->series && finite < channel->count)
		return refuse(error, "%s: '%s' has samples without a time", readings->path,
			      series->heading);
	if (channel->count == readings->count &&
	    (readings->is_timed || !channel->rate_hz || channel->rate_hz == readings->rate_hz)) {
		series->values = own;
		own = NULL;
		return 0;
	}
	if (readings->is_timed || !channel->rate_hz)
		return refuse(error, "%s: '%s' has %zu samples, and another column %zu",
			      readings->path, series->heading, channel->count, readings->count);
	series->values = xcalloc(readings->count, sizeof(double));
	stretch(own, channel, readings->rate_hz, series->values, readings->count);
	return 0;
}

/* The fastest channel in use gives the rate and the length. */
static int choose_grid(const struct channel_set *set, struct readings *readings,
		       struct error *error)
{
	const struct channel *fastest = channel_of(set, readings->series);

	for (size_t i = 0; i < readings->series_count; i++) {
		const struct channel *channel = channel_of(set, &readings->series[i]);

		if (!(channel->rate_hz >= LEAST_RATE_HZ && channel->rate_hz <= MOST_RATE_HZ) &&
		    !(set->are_columns && channel->rate_hz == 0))
			return refuse(error, "%s: '%s' has a rate of %g Hz, which is implausible",
				      readings->path, channel->label, channel->rate_hz);
		if (channel->count > TABLE_MAX_VALUES / readings->series_count)
			return refuse(error, "%s: the channels pass the limit of %d million values",
				      readings->path, TABLE_MAX_VALUES / 1000000);
		if (!readings->is_timed &&
		    (channel->rate_hz > fastest->rate_hz ||
		     (channel->rate_hz == fastest->rate_hz && channel->count > fastest->count)))
			fastest = channel;
	}
	readings->rate_hz = fastest->rate_hz;
	readings->count = fastest->count;
	if (readings->count < 2)
		return refuse(error, "%s: '%s' has fewer than two samples", readings->path,
			      fastest->label);
	return 0;
}

static int read_bound(struct channel_set *set, struct readings *readings,
		      const struct import_request *request, struct trial *trial,
		      struct error *error)
{
	if (!readings->series_count)
		return refuse(error, "%s: it holds no signal that is known", request->path);
	if (choose_grid(set, readings, error))
		return -1;
	for (size_t i = 0; i < readings->series_count; i++)
		if (read_series(set, readings, &readings->series[i], error))
			return -1;
	return readings_to_trial(readings, request->sampling, trial, error);
}

int channels_import(struct channel_set *set, const struct import_request *request,
		    struct trial *trial, struct error *error)
{
	autofree double *rates_hz = xcalloc(set->count + 1, sizeof(*rates_hz));
	struct head head = { .rates_hz = rates_hz, .is_typed = !set->are_columns };
	struct readings readings = { .path = request->path, .are_samples = true };
	int status;

	if (!set->count || set->count > TABLE_MAX_COLUMNS)
		return refuse(error, "%s: it has %zu channels, and 1 to %d are read", request->path,
			      set->count, TABLE_MAX_COLUMNS);
	for (size_t i = 0; i < set->count; i++) {
		const struct channel *channel = &set->channels[i];
		autofree char *number = xasprintf("%zu", i + 1);

		head_add_column(&head, *channel->label ? channel->label : number,
				*channel->unit || set->are_columns ? channel->unit : UNCALIBRATED);
		rates_hz[i] = channel->rate_hz > 0 ? channel->rate_hz : NAN;
		readings.rate_hz = fmax(readings.rate_hz, channel->rate_hz);
	}
	status = binding_make(&readings, &head, request, trial, error);
	if (!status && !inventory_is_enough(request))
		status = read_bound(set, &readings, request, trial, error);
	readings_clear(&readings);
	head_clear(&head);
	return status;
}

void channels_clear(struct channel_set *set)
{
	for (size_t i = 0; i < set->count; i++) {
		free(set->channels[i].label);
		free(set->channels[i].unit);
	}
	free(set->channels);
	set->channels = NULL;
	set->count = 0;
}

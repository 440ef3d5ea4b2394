// SPDX-License-Identifier: GPL-3.0-or-later
#include "analysis/prepare/list.h"

#include <math.h>

#include "core/base/memory.h"
#include "core/numeric/series.h"
#include "core/numeric/statistics.h"

static void keep(struct breath_list *list, const struct breath *breath)
{
	if (breath_is_whole(breath))
		*array_append(list->breaths, list->count) = *breath;
	else
		*array_append(list->cut, list->cut_count) = *breath;
}

static void detect(struct breath_list *list, const struct flow_survey *survey)
{
	struct breath_detector detector;
	size_t next = 0;

	breath_detector_init(&detector, list->rate_hz, survey->tidal_m3);
	for (size_t i = 0; i < list->samples; i++) {
		bool lost;

		if (next < survey->dropout_count && i >= survey->dropouts[next].to)
			next++;
		lost = next < survey->dropout_count && i >= survey->dropouts[next].from;
		if (breath_detector_push(&detector, lost ? NAN : list->flow[i]) == BREATH_FINISHED)
			keep(list, &detector.finished);
	}
	if (breath_detector_finish(&detector) == BREATH_FINISHED)
		keep(list, &detector.finished);
}

static double median_expired_m3(const struct breath_list *list)
{
	autofree double *volumes = xcalloc(list->count, sizeof(*volumes));

	for (size_t i = 0; i < list->count; i++)
		volumes[i] = list->breaths[i].expired_m3;
	return stats_median(volumes, list->count);
}

void breath_list_find(struct breath_list *list, const double *flow, size_t samples, double rate_hz)
{
	struct flow_survey survey = flow_survey(flow, samples, rate_hz);

	*list = (struct breath_list){
		.flow = flow,
		.samples = samples,
		.rate_hz = rate_hz,
		.dropouts = survey.dropouts,
		.dropout_count = survey.dropout_count,
	};
	if (survey.tidal_m3 > 0)
		detect(list, &survey);
	list->tidal_m3 = list->count > 0 ? median_expired_m3(list) : survey.tidal_m3;
}

int breath_list_check(const struct breath_list *list, struct error *error)
{
	double seconds = (double)list->samples / list->rate_hz;

	if (list->count > 0)
		return 0;
	if (list->tidal_m3 == 0)
		return refuse(
			error,
			"no breath in %.1f s: the flow is flat or only noise; check the sensor and the column's unit",
			seconds);
	return refuse(
		error,
		"no whole breath in %.1f s: that needs an inspiration and the expiration after it, with no gap; check the flow's zero, and the setting inspiration",
		seconds);
}

void breath_list_clear(struct breath_list *list)
{
	free(list->breaths);
	free(list->cut);
	free(list->dropouts);
	*list = (struct breath_list){ 0 };
}

bool breath_list_follows(const struct breath_list *list, size_t i)
{
	return i > 0 && i < list->count &&
	       list->breaths[i].inspiration_start == list->breaths[i - 1].end;
}

bool breath_list_is_lost(const struct breath_list *list, double index)
{
	if (!(index >= 0 && index < (double)list->samples))
		return false;
	for (size_t i = 0; i < list->dropout_count && (double)list->dropouts[i].from <= index;
	     i++) {
		if (index < (double)list->dropouts[i].to)
			return true;
	}
	return isnan(list->flow[(size_t)index]);
}

double breath_list_volume(const struct breath_list *list, double from, double to)
{
	return series_integral(list->flow, list->samples, from, to) / list->rate_hz;
}

/* The first index after "from" at which the volume has moved that far; its sign says which way. */
static double index_moved(const struct breath_list *list, double from, double to, double volume_m3)
{
	double sign = volume_m3 < 0 ? -1 : 1, left = fabs(volume_m3) * list->rate_hz;
	double before = series_at(list->flow, list->samples, from);

	while (from < to && left > 0) {
		size_t i = (size_t)from + 1;
		bool whole = (double)i < to && i < list->samples;
		double next = whole ? (double)i : to;
		double now = whole ? list->flow[i] : series_at(list->flow, list->samples, to);
		double step = sign * (before + now) / 2 * (next - from);

		if (step >= left)
			return from + (next - from) * left / step;
		left = isnan(step) ? INFINITY : left - step;
		before = now;
		from = next;
	}
	return from;
}

double breath_index_expired(const struct breath_list *list, const struct breath *breath,
			    double volume_m3)
{
	return index_moved(list, breath->expiration_start, breath->end, fmax(volume_m3, 0));
}

double breath_index_inspired(const struct breath_list *list, const struct breath *breath,
			     double volume_m3)
{
	return index_moved(list, breath->inspiration_start, breath->expiration_start,
			   -fmax(volume_m3, 0));
}

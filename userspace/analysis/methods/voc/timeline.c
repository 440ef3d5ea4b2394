// SPDX-License-Identifier: GPL-3.0-or-later
#include "analysis/methods/voc/timeline.h"

#include <math.h>

#include "core/base/memory.h"
#include "core/numeric/statistics.h"

#define LONGEST_TEST_S (7 * 86400.0)
#define BRIDGED_STEPS  2.5
#define SAME_S	       1e-3

static double end_of(const struct trial *trial)
{
	return trial_time(trial, (double)trial->count - 1);
}

const struct trial *timeline_source(const struct timeline *timeline, const char *name)
{
	for (size_t i = timeline->trial_count; i--;)
		if (trial_signal(&timeline->trials[i], name))
			return &timeline->trials[i];
	return NULL;
}

double timeline_offset_s(const struct timeline *timeline, const struct trial *trial)
{
	const struct settings *settings = &timeline->main->settings;

	if (trial == timeline->main)
		return 0;
	if (settings_is(settings, "table_offset_s", "start"))
		return timeline->main->start_s - trial->start_s;
	return settings_number(settings, "table_offset_s");
}

int timeline_init(struct timeline *timeline, const struct trial *trials, size_t count,
		  const struct trial *with_ions, struct error *error)
{
	const struct trial *main;
	double span_s;

	*timeline = (struct timeline){ trials, count };
	main = timeline_source(timeline, "flow");
	timeline->main = main = main ? main : with_ions;
	timeline->start_s = round(main->start_s);
	span_s = end_of(main) - timeline->start_s;
	if (!(span_s <= LONGEST_TEST_S))
		return refuse(error, "the test spans %.3g s, which is more than a week", span_s);
	timeline->count = (size_t)fmax(0, span_s + SAME_S) + 1;
	for (const struct trial *trial = trials; trial < trials + count; trial++) {
		double offset_s = timeline_offset_s(timeline, trial);

		if (trial != main && trial_signal(trial, "flow"))
			return refuse(error, "%s and %s both have a flow: give only one of them",
				      trial->name, main->name);
		if (trial->start_s + offset_s > end_of(main) ||
		    end_of(trial) + offset_s < main->start_s)
			return refuse(
				error,
				"%s (%.10g to %.10g s) and %s (%.10g to %.10g s) share no time: set table_offset_s, to 'start' if they began together",
				main->name, main->start_s, end_of(main), trial->name,
				trial->start_s + offset_s, end_of(trial) + offset_s);
	}
	return 0;
}

double *timeline_empty(const struct timeline *timeline)
{
	double *values = xcalloc(timeline->count, sizeof(*values));

	for (size_t i = 0; i < timeline->count; i++)
		values[i] = NAN;
	return values;
}

double *timeline_join(const struct timeline *timeline, const double *time_s, const double *values,
		      size_t count, double longest_s)
{
	double *out = timeline_empty(timeline);
	size_t next = 0;

	for (size_t i = 0; i < timeline->count; i++) {
		double at_s = timeline->start_s + (double)i;

		while (next < count && time_s[next] < at_s - SAME_S)
			next++;
		if (next == count)
			break;
		if (time_s[next] < at_s + SAME_S)
			out[i] = values[next];
		else if (next && time_s[next] - time_s[next - 1] <= longest_s)
			out[i] = values[next] + (values[next - 1] - values[next]) *
							(time_s[next] - at_s) /
							(time_s[next] - time_s[next - 1]);
	}
	return out;
}

/* For rows that come faster: the mean of those within half a second, if half of them have values. */
static double *average(const struct timeline *timeline, const double *time_s, const double *values,
		       size_t count)
{
	double *out = timeline_empty(timeline);
	size_t from = 0;

	for (size_t i = 0; i < timeline->count; i++) {
		double at_s = timeline->start_s + (double)i;
		size_t to, missing = 0;

		while (from < count && time_s[from] < at_s - 0.5)
			from++;
		for (to = from; to < count && time_s[to] < at_s + 0.5; to++)
			missing += isnan(values[to]) != 0;
		if (2 * missing < to - from)
			out[i] = stats_mean(values + from, to - from);
	}
	return out;
}

static double usual_step_s(const double *time_s, size_t count)
{
	autofree double *steps_s = xcalloc(count + 1, sizeof(*steps_s));

	for (size_t i = 1; i < count; i++)
		steps_s[i - 1] = time_s[i] - time_s[i - 1];
	return count ? stats_median(steps_s, count - 1) : NAN;
}

double *timeline_take(const struct timeline *timeline, const struct trial *trial,
		      const double *values, const double *present, double delay_s)
{
	autofree double *time_s = xcalloc(trial->count, sizeof(*time_s));
	autofree double *kept = xcalloc(trial->count, sizeof(*kept));
	double shift_s = timeline_offset_s(timeline, trial) - delay_s, step_s;
	size_t count = 0;

	for (size_t i = 0; i < trial->count; i++) {
		if (isnan(present[i]))
			continue;
		time_s[count] = trial_time(trial, (double)i) + shift_s;
		kept[count++] = values[i];
	}
	step_s = trial->time_s ? usual_step_s(time_s, count) : 1 / trial->rate_hz;
	if (step_s < 0.5)
		return average(timeline, time_s, kept, count);
	return timeline_join(timeline, time_s, kept, count, BRIDGED_STEPS * step_s);
}

double *timeline_signal(const struct timeline *timeline, const char *name, double delay_s)
{
	const struct trial *trial = timeline_source(timeline, name);
	const double *values = trial ? trial_signal(trial, name) : NULL;

	return values ? timeline_take(timeline, trial, values, values, delay_s) : NULL;
}

double *timeline_median(const struct timeline *timeline, const double *values, size_t width)
{
	double *out = timeline_empty(timeline);

	for (size_t i = 0; i < timeline->count; i++) {
		size_t from = i > width / 2 ? i - width / 2 : 0, to = i + (width + 1) / 2;
		size_t missing = 0;

		to = to < timeline->count ? to : timeline->count;
		for (size_t j = from; j < to; j++)
			missing += isnan(values[j]) != 0;
		if (!isnan(values[i]) && 2 * missing <= to - from)
			out[i] = stats_median(values + from, to - from);
	}
	return out;
}

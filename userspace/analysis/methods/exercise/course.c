// SPDX-License-Identifier: GPL-3.0-or-later
#include "analysis/methods/exercise/course.h"

#include <math.h>

#include "core/base/memory.h"
#include "core/numeric/statistics.h"

/* Our choices: a mean needs most of its seconds, and nobody at work breathes so seldom. */
#define LEAST_PRESENT 0.8
#define GAP_S	      20.0 /* Or GAP_STEPS of the usual step, if that is longer. */
#define GAP_STEPS     3.0

/* Lamarra et al., J Appl Physiol 62:2003 (1987), leave out breaths beyond 4 SD of the local mean. */
#define OUTLIER_SD	4.0
#define OUTLIER_SHARE	0.2 /* Nothing nearer than this is an outlier, however steady the rest. */
#define LEVEL_BREATHS	3 /* on each side */
#define SCATTER_BREATHS 25

const struct column_spec quantity_columns[QUANTITIES + 1] = {
	[Q_TIME] = { "time", "Time", "s" },
	[Q_VO2] = { "vo2", "VO2", "mL/min" },
	[Q_VCO2] = { "vco2", "VCO2", "mL/min" },
	[Q_VE] = { "ve", "VE", "L/min" },
	[Q_TIDAL] = { "tidal_volume", "VT", "L" },
	[Q_RATE] = { "breathing_rate", "Rate", "1/min" },
	[Q_PETO2] = { "end_tidal_o2", "PETO2", "kPa" },
	[Q_PETCO2] = { "end_tidal_co2", "PETCO2", "kPa" },
	[Q_HEART] = { "heart_rate", "HR", "1/min" },
	[Q_WORK] = { "work_rate", "Load", "W" },
	[Q_SPEED] = { "speed", "Speed", "km/h" },
};

struct moment moment_unknown(void)
{
	struct moment moment;

	for (int q = 0; q < QUANTITIES; q++)
		moment.of[q] = NAN;
	return moment;
}

void course_append(struct course *course, const struct moment *row)
{
	for (int q = 0; q < QUANTITIES; q++) {
		course->of[q] = array_make_room(course->of[q], course->count, sizeof(double));
		course->of[q][course->count] = row->of[q];
	}
	course->count++;
}

struct moment course_row(const struct course *course, size_t row)
{
	struct moment moment;

	for (int q = 0; q < QUANTITIES; q++)
		moment.of[q] = course->of[q][row];
	return moment;
}

bool course_has(const struct course *course, enum quantity quantity)
{
	for (size_t i = 0; i < course->count; i++)
		if (!isnan(course->of[quantity][i]))
			return true;
	return false;
}

void course_clear(struct course *course)
{
	for (int q = 0; q < QUANTITIES; q++)
		free(course->of[q]);
	*course = (struct course){ 0 };
}

static double around(double (*summary)(const double *, size_t), const double *values, size_t count,
		     size_t index, size_t reach)
{
	size_t first = index > reach ? index - reach : 0;
	size_t last = index + reach + 1 < count ? index + reach + 1 : count;

	return summary(values + first, last - first);
}

size_t course_reject_outliers(struct course *breaths)
{
	size_t count = breaths->count, rejected = 0;
	autofree double *level = xcalloc(count, sizeof(*level));
	autofree double *step = xcalloc(count, sizeof(*step));
	double *vo2 = breaths->of[Q_VO2];

	for (size_t i = 0; i < count; i++) {
		level[i] = around(stats_median, vo2, count, i, LEVEL_BREATHS);
		/* A difference of neighbours has the scatter of one breath, without the trend. */
		step[i] = i ? (vo2[i] - vo2[i - 1]) / M_SQRT2 : NAN;
	}
	for (size_t i = 0; i < count; i++) {
		double sd = around(stats_robust_sd, step, count, i, SCATTER_BREATHS);
		double deviation = fabs(vo2[i] - level[i]);

		if (deviation > OUTLIER_SD * sd && deviation > OUTLIER_SHARE * level[i]) {
			for (int q = Q_VO2; q <= Q_PETCO2; q++)
				breaths->of[q][i] = NAN;
			rejected++;
		}
	}
	return rejected;
}

static double longest_step_s(const struct course *breaths)
{
	autofree double *steps = xcalloc(breaths->count, sizeof(*steps));

	for (size_t i = 1; i < breaths->count; i++)
		steps[i - 1] = breaths->of[Q_TIME][i] - breaths->of[Q_TIME][i - 1];
	return fmax(GAP_S, GAP_STEPS * stats_median(steps, breaths->count - 1));
}

static void interpolate(const struct course *breaths, enum quantity quantity, double longest_s,
			struct course *seconds)
{
	const double *time_s = breaths->of[Q_TIME], *values = breaths->of[quantity];
	double from_s = NAN, from = NAN;
	size_t next = 0;

	for (size_t i = 0; i < breaths->count; i++) {
		double span_s = time_s[i] - from_s;

		if (isnan(values[i]))
			continue;
		for (; next < seconds->count && seconds->of[Q_TIME][next] <= time_s[i]; next++) {
			double at_s = seconds->of[Q_TIME][next];

			if (at_s == time_s[i])
				seconds->of[quantity][next] = values[i];
			else if (span_s <= longest_s)
				seconds->of[quantity][next] =
					from + (values[i] - from) * (at_s - from_s) / span_s;
		}
		from_s = time_s[i];
		from = values[i];
	}
}

struct course course_by_second(const struct course *breaths)
{
	const double *time_s = breaths->of[Q_TIME];
	size_t count = (size_t)(time_s[breaths->count - 1] - time_s[0] + 1e-6) + 1;
	double longest_s = longest_step_s(breaths);
	struct moment row = moment_unknown();
	struct course seconds = { 0 };

	for (size_t i = 0; i < count; i++) {
		row.of[Q_TIME] = fmin(time_s[0] + (double)i, time_s[breaths->count - 1]);
		course_append(&seconds, &row);
	}
	for (int q = Q_VO2; q < QUANTITIES; q++)
		interpolate(breaths, q, longest_s, &seconds);
	return seconds;
}

struct moment course_mean(const struct course *course, size_t first, size_t last)
{
	struct moment mean;

	for (int q = 0; q < QUANTITIES; q++) {
		double sum = 0, present = 0;

		for (size_t i = first; i < last; i++) {
			if (!isnan(course->of[q][i])) {
				sum += course->of[q][i];
				present++;
			}
		}
		mean.of[q] = present >= LEAST_PRESENT * (double)(last - first) ? sum / present :
										 NAN;
	}
	return mean;
}

struct course course_averaged(const struct course *course, size_t width, size_t stride)
{
	struct course averaged = { 0 };

	for (size_t first = 0; first + width <= course->count; first += stride) {
		struct moment mean = course_mean(course, first, first + width);

		course_append(&averaged, &mean);
	}
	return averaged;
}

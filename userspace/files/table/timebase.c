// SPDX-License-Identifier: GPL-3.0-or-later
#include "files/table/timebase.h"

#include <math.h>
#include <string.h>

#include "core/base/memory.h"
#include "core/numeric/series.h"
#include "files/table/bounds.h"
#include "files/table/spacing.h"

#define FILLED_SPAN_S	 0.035 /* A hole this short, or of one sample, is interpolated. */
#define UNCLOCKED_SPAN_S 0.105 /* The same where steps are uneven throughout. */
#define FILLED_STEPS	 2.5
#define CLOCKED_SHARE	 0.9
#define UNCLOCKED_GAP	 5 /* usual steps; less may be one slow breath */
#define SAME_TIME	 1e-3 /* of a step */
#define MOST_REPEATS	 0.1 /* The share of rows that may repeat the time before them. */
#define GRID_PER_ROW	 20 /* With GRID_ALLOWANCE, how far gaps may stretch a table. */
#define GRID_ALLOWANCE	 2e6
#define MOST_GAP_EVENTS	 1000

/* The holes of one kind in the times or in one column. */
struct holes {
	size_t count, first_row;
	double first_s, first_length_s, total_s;
};

static void add_hole(struct holes *holes, size_t row, double time_s, double length_s)
{
	if (!holes->count++)
		*holes = (struct holes){ 1, row, time_s, length_s };
	holes->total_s += length_s;
}

static void report_holes(const struct readings *readings, const struct holes *holes,
			 const char *heading, bool filled, struct trial *trial)
{
	autofree char *others = NULL;

	if (!holes->count)
		return;
	others = holes->count > 1 ? xasprintf(", the first of %zu that last %.4g s in all",
					      holes->count, holes->total_s) :
				    xstrdup("");
	trial_warn(trial, filled ? "gap_filled" : "gap",
		   "'%s' has a gap of %.4g s at %.10g s (%s %zu)%s%s", heading,
		   holes->first_length_s, holes->first_s, readings_row_kind(readings),
		   readings_line(readings, holes->first_row), others,
		   filled ? "; so short a gap is filled by interpolation" : "");
}

static void add_gap(struct holes *holes, size_t row, double time_s, double length_s,
		    const char *source, struct trial *trial)
{
	add_hole(holes, row, time_s, length_s);
	if (trial->event_count < MOST_GAP_EVENTS)
		trial_add_event(trial, time_s, "gap", source, length_s);
}

/* Rows that a clock made, and not, say, the subject's breaths. */
static bool is_clocked(const double *time_s, size_t count)
{
	double usual_s = spacing_usual_step(time_s, count);
	size_t regular = 0;

	for (size_t i = 1; i < count; i++)
		regular += fabs(time_s[i] - time_s[i - 1] - usual_s) < 0.1 * usual_s;
	return (double)regular >= CLOCKED_SHARE * (double)(count - 1);
}

static bool is_filled(double span_s, double usual_s, bool clocked)
{
	return span_s <= (clocked ? FILLED_SPAN_S : UNCLOCKED_SPAN_S) ||
	       span_s < FILLED_STEPS * usual_s;
}

static int check_order(const struct readings *readings, struct error *error)
{
	const double *time_s = readings->series[0].values;

	for (size_t i = 1; i < readings->count; i++)
		if (time_s[i] < time_s[i - 1])
			return refuse(error, "%s:%zu: time goes backwards (%.13g s after %.13g s)",
				      readings->path, readings_line(readings, i), time_s[i],
				      time_s[i - 1]);
	if (time_s[readings->count - 1] == time_s[0] ||
	    !isfinite(time_s[readings->count - 1] - time_s[0]))
		return refuse(error, "%s: time does not advance in the column '%s'", readings->path,
			      readings->series[0].heading);
	return 0;
}

static void report_time_gaps(const struct readings *readings, bool fills, struct trial *trial)
{
	const double *time_s = readings->series[0].values;
	bool clocked = is_clocked(time_s, readings->count);
	struct holes open = { 0 }, filled = { 0 };

	for (size_t i = 1; i < readings->count; i++) {
		double usual_s = spacing_gap(time_s, readings->count, i);
		double span_s = time_s[i] - time_s[i - 1];

		if (usual_s && fills && is_filled(span_s, usual_s, clocked))
			add_hole(&filled, i, time_s[i - 1], span_s - usual_s);
		else if (usual_s && (fills || clocked || span_s > UNCLOCKED_GAP * usual_s))
			add_gap(&open, i, time_s[i - 1], span_s - usual_s, "time", trial);
	}
	report_holes(readings, &open, readings->series[0].heading, false, trial);
	report_holes(readings, &filled, readings->series[0].heading, true, trial);
}

/* The values that one column has, each with its time and row. */
struct present {
	double *time_s, *values;
	size_t *rows;
	size_t count;
};

static struct present gather(const double *time_s, const double *values, size_t count)
{
	struct present present = { xcalloc(count, sizeof(double)), xcalloc(count, sizeof(double)),
				   xcalloc(count, sizeof(size_t)) };

	for (size_t i = 0; i < count; i++) {
		if (isnan(values[i]) ||
		    (present.count && time_s[i] <= present.time_s[present.count - 1]))
			continue;
		present.time_s[present.count] = time_s[i];
		present.values[present.count] = values[i];
		present.rows[present.count++] = i;
	}
	return present;
}

/* Fills the grid from *next up to the present value "to", on the line from the one before it. */
static void draw(const struct present *present, size_t to, bool joined, const struct grid *grid,
		 double *out, size_t *next)
{
	double from_s = present->time_s[to - !!to], span_s = present->time_s[to] - from_s;
	double from = present->values[to - !!to], rise = present->values[to] - from;

	for (; *next < grid->count; ++*next) {
		double at_s = grid->start_s - from_s + (double)*next * grid->step_s;

		if (at_s > span_s + SAME_TIME * grid->step_s)
			break;
		if (at_s >= span_s - SAME_TIME * grid->step_s)
			out[*next] = present->values[to];
		else if (joined)
			out[*next] = to ? from + rise * at_s / span_s : from;
		else
			out[*next] = NAN;
	}
}

/* A column may be sampled more slowly than the rows: its gaps are judged by its own spacing. */
static double *resample(const struct readings *readings, const struct series *series,
			const double *time_s, const struct grid *grid, struct trial *trial)
{
	struct present present = gather(time_s, series->values, readings->count);
	size_t last = present.count - 1, next = 0;
	double own_s = last ? spacing_usual_step(present.time_s, present.count) : 0;
	bool clocked = last && is_clocked(present.time_s, present.count);
	double lead_s = present.time_s[0] - time_s[0];
	double tail_s = time_s[readings->count - 1] - present.time_s[last];
	double *out = xcalloc(grid->count, sizeof(*out));
	struct holes open = { 0 }, filled = { 0 };

	if (lead_s > 0.99 * own_s)
		add_gap(&open, 0, time_s[0], lead_s, series->name, trial);
	draw(&present, 0, !open.count, grid, out, &next);
	for (size_t i = 1; i <= last; i++) {
		double usual_s = spacing_gap(present.time_s, present.count, i);
		double from_s = present.time_s[i - 1], span_s = present.time_s[i] - from_s;
		bool joined = !usual_s || is_filled(span_s, usual_s, clocked);
		size_t row = present.rows[i - 1] + 1;

		if (usual_s && row < present.rows[i] && joined)
			add_hole(&filled, row, from_s, span_s - usual_s);
		else if (usual_s && row < present.rows[i])
			add_gap(&open, row, from_s, span_s - usual_s, series->name, trial);
		draw(&present, i, joined, grid, out, &next);
	}
	if (tail_s > 0.99 * own_s)
		add_gap(&open, present.rows[last] + 1, present.time_s[last], tail_s, series->name,
			trial);
	for (; next < grid->count; next++)
		out[next] = tail_s > 0.99 * own_s ? NAN : present.values[last];

	report_holes(readings, &open, series->heading, false, trial);
	report_holes(readings, &filled, series->heading, true, trial);
	if (2 * present.count <= readings->count + 1 && own_s > 1.5 * grid->step_s)
		trial_warn(trial, "slow_signal",
			   "'%s' has a value only every %.3g s, and is interpolated between them",
			   series->heading, own_s);
	free(present.time_s);
	free(present.values);
	free(present.rows);
	return out;
}

static int check_repeats(const struct readings *readings, struct trial *trial, struct error *error)
{
	const double *time_s = readings->series[0].values;
	size_t repeats = 0, first = 0;

	for (size_t i = 1; i < readings->count; i++)
		if (time_s[i] == time_s[i - 1] && !repeats++)
			first = i;
	if (repeats > 1 && (double)repeats > MOST_REPEATS * (double)readings->count)
		return refuse(
			error,
			"%s:%zu: time stands still at %.13g s, and in %zu rows in all: save the times with more digits",
			readings->path, readings_line(readings, first), time_s[first], repeats);
	if (repeats)
		trial_warn(trial, "repeated_time",
			   "Rows that repeat the time before them are left out: %zu, from line %zu",
			   repeats, readings_line(readings, first));
	return 0;
}

/* The mean of the steps near the median, so that a steady clock with gaps keeps its own grid. */
static double grid_step(const double *time_s, size_t count)
{
	double usual_s = spacing_usual_step(time_s, count), sum_s = 0;
	size_t steps = 0;

	for (size_t i = 1; i < count; i++) {
		if (fabs(time_s[i] - time_s[i - 1] - usual_s) < 0.6 * usual_s) {
			sum_s += time_s[i] - time_s[i - 1];
			steps++;
		}
	}
	return steps ? sum_s / (double)steps : usual_s;
}

static int plan_uneven(const struct readings *readings, struct grid *grid, struct trial *trial,
		       struct error *error)
{
	const double *time_s = readings->series[0].values;
	double step_s = grid_step(time_s, readings->count);
	double count = floor((time_s[readings->count - 1] - time_s[0]) / step_s + SAME_TIME) + 1;
	size_t jump = 1;

	if (check_repeats(readings, trial, error))
		return -1;
	if (count * (double)readings->series_count <=
	    fmin(GRID_PER_ROW * (double)(readings->count * readings->series_count) + GRID_ALLOWANCE,
		 TABLE_MAX_VALUES)) {
		*grid = (struct grid){ time_s[0], step_s, (size_t)count };
		report_time_gaps(readings, true, trial);
		return 0;
	}
	for (size_t i = 2; i < readings->count; i++)
		if (time_s[i] - time_s[i - 1] > time_s[jump] - time_s[jump - 1])
			jump = i;
	return refuse(error,
		      "%s:%zu: time jumps from %.13g s to %.13g s, too long a gap for one test",
		      readings->path, readings_line(readings, jump), time_s[jump - 1],
		      time_s[jump]);
}

static void move_signal(struct series *series, struct trial *trial)
{
	trial_put_signal(trial, series->name,
			 xrealloc(series->values, trial->count, sizeof(double)));
	series->values = NULL;
}

static double *grid_times(const struct grid *grid)
{
	double *time_s = xcalloc(grid->count, sizeof(*time_s));

	for (size_t i = 0; i < grid->count; i++)
		time_s[i] = grid->start_s + (double)i * grid->step_s;
	return time_s;
}

static int fill_uniform(struct readings *readings, double rate_hz, struct trial *trial,
			struct error *error)
{
	const double *written_s = readings->series[0].values;
	struct grid grid = { 0, 1 / rate_hz, readings->count };
	bool even = !readings->is_timed || spacing_is_even(written_s, readings->count, &grid);
	autofree double *even_s = NULL;

	if (!even && plan_uneven(readings, &grid, trial, error))
		return -1;
	trial->count = grid.count;
	trial->start_s = grid.start_s;
	trial->rate_hz = readings->is_timed ? 1 / grid.step_s : rate_hz;
	for (size_t i = readings->is_timed; i < readings->series_count; i++) {
		struct series *series = &readings->series[i];

		if (even && !series_has_gap(series->values, readings->count)) {
			move_signal(series, trial);
			continue;
		}
		if (even && !even_s)
			even_s = grid_times(&grid);
		trial_put_signal(trial, series->name,
				 resample(readings, series, even ? even_s : written_s, &grid,
					  trial));
	}
	return 0;
}

static void fill_rows(struct readings *readings, struct trial *trial)
{
	trial->count = readings->count;
	for (size_t i = readings->is_timed; i < readings->series_count; i++) {
		struct series *series = &readings->series[i];
		size_t empty = 0, first = 0;

		for (size_t row = 0; row < readings->count; row++)
			if (isnan(series->values[row]) && !empty++)
				first = row;
		if (empty)
			trial_warn(trial, "empty_cells",
				   "'%s' has no value in %zu of %zu rows, from %s %zu",
				   series->heading, empty, readings->count,
				   readings_row_kind(readings), readings_line(readings, first));
		move_signal(series, trial);
	}
}

static void take_times(struct readings *readings, double rate_hz, struct trial *trial)
{
	size_t last = readings->count - 1;

	if (readings->is_timed) {
		report_time_gaps(readings, false, trial);
		trial->time_s = readings->series[0].values;
		readings->series[0].values = NULL;
	} else {
		trial->time_s = grid_times(&(struct grid){ 0, 1 / rate_hz, readings->count });
	}
	trial->start_s = trial->time_s[0];
	trial->rate_hz = (double)last / (trial->time_s[last] - trial->start_s);
}

int timebase_fill_trial(struct readings *readings, enum sampling sampling, double rate_hz,
			struct trial *trial, struct error *error)
{
	if (readings->series_count == readings->is_timed)
		return refuse(error, "%s: no column of a signal holds any number", readings->path);
	if (readings->is_timed && check_order(readings, error))
		return -1;
	if (sampling == SAMPLING_UNIFORM)
		return fill_uniform(readings, rate_hz, trial, error);
	if (sampling == SAMPLING_AS_RECORDED)
		take_times(readings, rate_hz, trial);
	fill_rows(readings, trial);
	return 0;
}

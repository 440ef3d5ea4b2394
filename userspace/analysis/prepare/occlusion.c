// SPDX-License-Identifier: GPL-3.0-or-later
#include "analysis/prepare/occlusion.h"

#include <math.h>

#include "core/base/memory.h"
#include "core/base/units.h"
#include "core/numeric/series.h"
#include "core/numeric/statistics.h"
#include "signal/sensors/flow-zero.h"

/* All limits here are our choices. An open mouthpiece has far less resistance than this, and a leaking occluder more. */
#define SHUT_PA_S_M3 (1.5 * KILOPASCAL / LITRE)

#define STILL_M3_S	  (30 * MILLILITRE)
#define OPEN_M3_S	  (80 * MILLILITRE)
#define LONGEST_LULL_S	  1.5
#define SHORTEST_S	  0.03
#define CALM_HALF_WIDTH_S 0.01

#define MOST_LEAK_M3_S	  (15 * MILLILITRE)
#define MOST_LEAK_M3_S_PA (20 * MILLILITRE / KILOPASCAL)
#define VALVE_TRAVEL_S	  0.03

#define PANT_SHARE 0.25

static double pressure_zero(const struct lung_trace *trace, const double *pressure)
{
	size_t count = trace->trial->count;
	autofree double *open = xcalloc(count, sizeof(*open));
	struct line line;

	for (size_t i = 0; i < count; i++) {
		double flow = fabs(trace->calm_flow[i]);

		open[i] = flow > OPEN_M3_S && fabs(pressure[i]) < SHUT_PA_S_M3 * flow ?
				  pressure[i] :
				  NAN;
	}
	line = stats_line(trace->calm_flow, open, count);
	return line.intercept_error < 2 ? line.intercept : 0;
}

static void describe(struct occlusion *occlusion, const struct lung_trace *trace,
		     const double *pressure)
{
	size_t from = occlusion->from, count = occlusion->to - from + 1;
	size_t travel = trace_samples(trace, VALVE_TRAVEL_S);
	struct line leak;

	occlusion->lowest_pa = pressure[from + series_argmin(pressure + from, count)];
	occlusion->highest_pa = pressure[from + series_argmax(pressure + from, count)];
	occlusion->has_gap = trace_has_gap(trace, pressure, from, occlusion->to);
	if (count < 2 * travel + 4)
		return;
	leak = stats_line(pressure + from + travel, trace->flow + from + travel,
			  count - 2 * travel);
	if (fabs(leak.slope) > 4 * leak.slope_error)
		occlusion->leak_m3_s = fabs(leak.slope) * occlusion_peak_pa(occlusion);
}

static void add(struct occlusions *found, const struct lung_trace *trace,
		struct occlusion occlusion)
{
	if (occlusion_duration_s(&occlusion, trace) < SHORTEST_S)
		return;
	describe(&occlusion, trace, found->pressure);
	*array_append(found->list, found->count) = occlusion;
}

void occlusions_find(struct occlusions *found, const struct lung_trace *trace, double least_pa)
{
	const double *measured = trial_signal(trace->trial, "mouth_pressure");
	size_t count = trace->trial->count, lull = trace_samples(trace, LONGEST_LULL_S);
	double noise = 2 * fmax(flow_noise(trace->flow, count), 0), zero;
	autofree double *calm = NULL;
	struct occlusion current = { 0 };
	bool shut = false;

	*found = (struct occlusions){ xcalloc(count, sizeof(double)) };
	if (!measured)
		return;
	zero = pressure_zero(trace, measured);
	for (size_t i = 0; i < count; i++)
		found->pressure[i] = measured[i] - zero;
	calm = series_smooth(found->pressure, count, trace_samples(trace, CALM_HALF_WIDTH_S));

	for (size_t i = 0; i < count; i++) {
		double excess = fabs(trace->calm_flow[i]) - fabs(calm[i]) / SHUT_PA_S_M3 - noise;

		if (fabs(calm[i]) > least_pa && excess < STILL_M3_S) {
			current = (struct occlusion){ shut ? current.from : i, i };
			shut = true;
		} else if (shut && (excess > OPEN_M3_S || i > current.to + lull)) {
			add(found, trace, current);
			shut = false;
		}
	}
	if (shut)
		add(found, trace, current);
}

double occlusion_least_pa(const struct trial *trial, double least_pa)
{
	const double *pressure = trial_signal(trial, "mouth_pressure");
	double swing;

	if (trial_signal(trial, "flow") || !pressure || !trial->count)
		return least_pa;
	swing = pressure[series_argmax(pressure, trial->count)] -
		pressure[series_argmin(pressure, trial->count)];
	return fmax(least_pa, PANT_SHARE * swing / 2);
}

void occlusions_clear(struct occlusions *found)
{
	free(found->pressure);
	free(found->list);
}

double occlusion_peak_pa(const struct occlusion *occlusion)
{
	return fmax(occlusion->highest_pa, -occlusion->lowest_pa);
}

double occlusion_duration_s(const struct occlusion *occlusion, const struct lung_trace *trace)
{
	return (double)(occlusion->to - occlusion->from + 1) / trace->trial->rate_hz;
}

bool occlusion_leaks(const struct occlusion *occlusion)
{
	return occlusion->leak_m3_s >
	       fmax(MOST_LEAK_M3_S, MOST_LEAK_M3_S_PA * occlusion_peak_pa(occlusion));
}

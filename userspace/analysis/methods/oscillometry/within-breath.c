// SPDX-License-Identifier: GPL-3.0-or-later
#include "analysis/methods/oscillometry/within-breath.h"

#include <math.h>

#include "core/base/memory.h"
#include "core/numeric/series.h"
#include "core/numeric/statistics.h"

/* Our choices. */
#define STEP_S		 0.05
#define LONGEST_WINDOW_S 1.05
#define LEAST_FLOW_M3_S	 (40 * MILLILITRE)
#define LEAST_POINTS	 10

/* Dellaca et al. 2004: inspiratory less expiratory reactance at 5 Hz. */
#define FLOW_LIMITED (2.8 * CMH2O / LITRE)

/* Takes a moving mean out twice. Both signals pass the same filter, so their ratio is kept. */
static double *without_breathing(const double *values, size_t count, size_t half_width)
{
	double *fast = xmemdup(values, count, sizeof(*values));

	for (int pass = 0; pass < 2; pass++) {
		autofree double *slow = series_smooth(fast, count, half_width);

		for (size_t i = 0; i < count; i++)
			fast[i] -= slow[i];
	}
	return fast;
}

/* A window counts if the half that carries most of its weight lies in one phase. */
static enum phase phase_of(const double *breathing, size_t length)
{
	double early = breathing[length / 4], late = breathing[3 * length / 4];

	if (fmax(early, late) < -LEAST_FLOW_M3_S)
		return INSPIRATION;
	return fmin(early, late) > LEAST_FLOW_M3_S ? EXPIRATION : PHASES;
}

static void follow(struct within_breath *course, const struct trial *trial,
		   const struct impedance *impedance, double hz, size_t length, double filter)
{
	size_t count = trial->count, half = (size_t)lround(trial->rate_hz / hz / 2);
	size_t step = (size_t)ceil(STEP_S * trial->rate_hz), room = count / step + 1;
	autofree double *breathing = series_smooth(trial_signal(trial, "flow"), count, length / 2);
	autofree double *flow = without_breathing(trial_signal(trial, "flow"), count, half);
	autofree double *pressure =
		without_breathing(trial_signal(trial, "mouth_pressure"), count, half);
	autofree double complex *kernel = impedance_kernel(length, hz / trial->rate_hz);

	*course = (struct within_breath){ .hz = hz,
					  .time_s = xcalloc(room, sizeof(double)),
					  .resistance = xcalloc(room, sizeof(double)),
					  .reactance = xcalloc(room, sizeof(double)) };
	for (size_t from = 2 * half; from + length + 2 * half <= count; from += step) {
		enum phase phase = phase_of(breathing + from, length);
		double complex z = CMPLX(NAN, NAN);

		if (impedance->clean[from - 2 * half] &&
		    impedance->clean[from + length + 2 * half - 1])
			z = -impedance->sign *
				    impedance_transform(kernel, pressure + from, length) /
				    impedance_transform(kernel, flow + from, length) -
			    filter;
		course->time_s[course->count] =
			trial_time(trial, (double)from + (double)length / 2);
		course->resistance[course->count] = creal(z);
		course->reactance[course->count++] = cimag(z);
		/* With a sign turned, it is not known which phase is which. */
		if (phase != PHASES && impedance->sign > 0 && isfinite(cabs(z))) {
			course->sum[phase] += z;
			course->points[phase]++;
		}
	}
}

static void add_phase(struct result *result, double hz, const char *phase, double complex z)
{
	for (int part = 0; part < 2; part++) {
		autofree char *key = xasprintf("%c%.0f_%s", "rx"[part], hz, phase);
		autofree char *label = xasprintf("%c%.0f in %s", "RX"[part], hz, phase);

		result_add_value(result, key, label, "kPa s/L", part ? cimag(z) : creal(z));
	}
}

static void add_values(const struct within_breath *course, double hz, struct result *result)
{
	double complex in = course->sum[INSPIRATION] / course->points[INSPIRATION];
	double complex out = course->sum[EXPIRATION] / course->points[EXPIRATION];
	autofree char *key = xasprintf("delta_x%.0f", hz);
	autofree char *label = xasprintf("X%.0f, inspiration less expiration", hz);
	autofree char *title = xasprintf("Within the breaths, at %.0f Hz", hz);
	struct plot *plot = result_add_plot(result, "within_breath", title, AXIS("Time", "s"),
					    AXIS("Impedance", "kPa s/L"));

	add_phase(result, hz, "inspiration", in);
	add_phase(result, hz, "expiration", out);
	result_add_value(result, key, label, "kPa s/L", cimag(in - out));
	if (lround(hz) == 5)
		result_add_finding(result, "flow_limitation", "Tidal flow limitation", "%s",
				   cimag(in - out) > FLOW_LIMITED ? "present" : "absent");
	plot->wide = true;
	plot_add_curve(plot, "Resistance", CURVE_LINE, course->time_s, course->resistance,
		       course->count);
	plot_add_curve(plot, "Reactance", CURVE_LINE, course->time_s, course->reactance,
		       course->count);
}

void within_breath_follow(struct within_breath *course, const struct trial *trial,
			  const struct excitation *excitation, struct impedance *impedance,
			  double filter)
{
	size_t line = excitation_nearest(excitation, 5);
	double hz = excitation->hz[line];
	double window_s = 2 / fmin(hz, excitation_spacing_hz(excitation, line));
	double complex mean;

	*course = (struct within_breath){ 0 };
	if (excitation->is_broadband || window_s > LONGEST_WINDOW_S)
		return;
	follow(course, trial, impedance, hz, (size_t)lround(window_s * trial->rate_hz), filter);
	mean = CMPLX(stats_mean(course->resistance, course->count),
		     stats_mean(course->reactance, course->count));
	for (size_t i = 0; i < impedance->count; i++)
		if (impedance->hz[i] == hz &&
		    cabs(mean - impedance->z[i]) < cabs(impedance->z[i]) / 2)
			impedance->z[i] = mean;
}

void within_breath_clear(struct within_breath *course)
{
	free(course->time_s);
	free(course->resistance);
	free(course->reactance);
}

void within_breath_report(const struct within_breath *course, struct result *result)
{
	if (fmin(course->points[INSPIRATION], course->points[EXPIRATION]) >= LEAST_POINTS)
		add_values(course, course->hz, result);
}

// SPDX-License-Identifier: GPL-3.0-or-later
#include "analysis/methods/plethysmography/box.h"

#include <math.h>

#include "core/base/memory.h"
#include "core/physics/gas.h"

#define BODY_DENSITY_KG_M3 1070.0 /* After DuBois et al. 1956. */
#define LEAST_PRESSURE_PA  80.0 /* Our choice: above quiet breathing through a mouthpiece. */

/* The box's compliance and the time constant of its leak both shrink with the gas in it. */
static int read_box(const struct settings *settings, double *m3_pa, double *leak_s,
		    struct error *error)
{
	double body_m3 = settings_number(settings, "weight_kg") / BODY_DENSITY_KG_M3;
	double gas_share = 1 - body_m3 / settings_number(settings, "box_volume_L");
	double empty = settings_number(settings, "empty_box_L_per_kPa");

	*m3_pa = settings_number(settings, "box_L_per_kPa");
	*leak_s = settings_number(settings, "box_leak_s");
	if (isnan(*m3_pa) && isnan(empty))
		return wrong_call(
			error,
			"the box's calibration is missing: set box_L_per_kPa, or run 'breathcart calibrate box' before recording");
	if (isnan(*m3_pa) && !(gas_share > 0.3))
		return wrong_call(
			error,
			"the calibration is of the empty box: set weight_kg, and a box_volume_L with room for that body");
	if (isnan(*m3_pa))
		*m3_pa = empty * gas_share;
	if (isnan(*leak_s))
		*leak_s = settings_number(settings, "empty_box_leak_s") * *m3_pa / empty;
	return 0;
}

/* What has left through the leak is added back. An offset so becomes a drift, which is fitted. */
static double *shift_volume(const struct trial *trial, double m3_pa, double leak_s)
{
	const double *pressure = trial_signal(trial, "box_pressure");
	double *shift = xcalloc(trial->count, sizeof(*shift)), leaked = 0;

	for (size_t i = 0; i < trial->count; i++) {
		double step = i ? (pressure[i - 1] + pressure[i]) / 2 / trial->rate_hz / leak_s : 0;

		leaked += isnan(step) ? 0 : step;
		shift[i] = m3_pa * (pressure[i] + leaked);
	}
	return shift;
}

int box_open(struct box *box, const struct lung_trace *trace, struct error *error)
{
	const struct trial *trial = trace->trial;
	double m3_pa, leak_s;

	if (read_box(&trial->settings, &m3_pa, &leak_s, error))
		return -1;
	*box = (struct box){
		.trace = trace,
		.shift = shift_volume(trial, m3_pa, leak_s),
		.dry_pa = settings_number(&trial->settings, "pressure_kPa") -
			  saturated_vapour_pressure(BODY_TEMPERATURE_K),
		.apparatus_m3 = settings_number(&trial->settings, "apparatus_mL"),
		.leak_known = !isnan(leak_s),
	};
	occlusions_find(&box->occlusions, trace, occlusion_least_pa(trial, LEAST_PRESSURE_PA));
	return 0;
}

void box_clear(struct box *box)
{
	occlusions_clear(&box->occlusions);
	free(box->shift);
}

bool box_fit(const double *observed, const double *const *series, size_t series_count, size_t count,
	     size_t degree, struct fit *fit, double *residuals)
{
	size_t columns = series_count + degree + 1;
	autofree double *design = xcalloc(count * columns, sizeof(*design));

	for (size_t i = 0; i < count; i++) {
		double *row = design + i * columns, x = 2 * (double)i / (double)count - 1;

		for (size_t j = 0; j < series_count; j++)
			row[j] = series[j][i];
		row += series_count;
		for (size_t j = 0; j <= degree; j++) /* Chebyshev's polynomials */
			row[j] = j > 1 ? 2 * x * row[j - 1] - row[j - 2] : j ? x : 1;
	}
	if (!fit_linear(design, observed, count, columns, fit))
		return false;
	for (size_t i = 0; i < count; i++) {
		residuals[i] = observed[i];
		for (size_t j = 0; j < columns; j++)
			residuals[i] -= fit->parameters[j] * design[i * columns + j];
	}
	return true;
}

// SPDX-License-Identifier: GPL-3.0-or-later
/*
 * Linearises the pneumotachograph from syringe strokes. With a gain that is a polynomial in the
 * reading, each stroke's volume is linear in its coefficients, which least squares then give.
 */
#include <math.h>

#include "core/base/memory.h"
#include "core/numeric/fit.h"
#include "signal/sensors/syringe.h"

/* A stroke that misses the curve by more was short, or rebounded. One in four may be left out. */
#define LARGEST_RESIDUAL    (1 * PERCENT)
#define STROKES_PER_OUTLIER 4

/* A gain further than this from 1 comes of the wrong syringe, a leak or another sensor. */
#define LARGEST_GAIN 1.35

#define CURVE_POINTS_SHOWN 50

static bool counts(const struct syringe_stroke *stroke, enum flow_direction direction)
{
	return stroke->direction == direction && !stroke->left_out;
}

static double residual(const struct syringe_strokes *strokes, const struct syringe_stroke *stroke,
		       const struct pneumotach_gain *gain)
{
	return fabs(syringe_volume(stroke, gain) / strokes->volume_m3 - 1);
}

/* Gives the largest residual. There are no more terms than speeds, and fewer than strokes. */
static double fit_gain(const struct syringe_strokes *strokes, enum flow_direction direction,
		       struct pneumotach_gain *gain)
{
	autofree double *design = xcalloc(strokes->count * PNEUMOTACH_TERMS, sizeof(*design));
	autofree double *ones = xcalloc(strokes->count, sizeof(*ones));
	size_t rows = 0, terms;
	double worst = 0;
	struct fit fit;

	*gain = (struct pneumotach_gain){ 0 };
	terms = syringe_speeds(strokes, direction, &gain->top_m3_s);
	for (size_t i = 0; i < strokes->count; i++)
		rows += counts(&strokes->list[i], direction);
	terms = (size_t)fmin(fmin((double)terms, PNEUMOTACH_TERMS), (double)rows - 1);
	for (size_t i = 0, row = 0; i < strokes->count; i++) {
		if (!counts(&strokes->list[i], direction))
			continue;
		for (size_t k = 0; k < terms; k++) {
			struct pneumotach_gain term = { .top_m3_s = INFINITY };

			term.terms[k] = 1;
			design[row * terms + k] =
				syringe_volume(&strokes->list[i], &term) / strokes->volume_m3;
		}
		ones[row++] = 1;
	}
	if (!fit_linear(design, ones, rows, terms, &fit))
		return INFINITY;
	for (size_t k = 0; k < terms; k++)
		gain->terms[k] = fit.parameters[k];
	for (size_t i = 0; i < strokes->count; i++)
		if (counts(&strokes->list[i], direction))
			worst = fmax(worst, residual(strokes, &strokes->list[i], gain));
	return worst;
}

/* That without which the others agree best; of two that tie, the shorter, for none is too long. */
static struct syringe_stroke *find_outlier(struct syringe_strokes *strokes,
					   enum flow_direction direction,
					   const struct pneumotach_gain *gain)
{
	struct syringe_stroke *outlier = NULL;
	double best = INFINITY;

	for (size_t i = 0; i < strokes->count; i++) {
		struct syringe_stroke *stroke = &strokes->list[i];
		struct pneumotach_gain without;
		double worst;

		if (!counts(stroke, direction))
			continue;
		stroke->left_out = true;
		worst = fit_gain(strokes, direction, &without);
		stroke->left_out = false;
		if (syringe_volume(stroke, gain) > strokes->volume_m3)
			worst += LARGEST_RESIDUAL / 4;
		if (worst < best) {
			best = worst;
			outlier = stroke;
		}
	}
	return outlier;
}

static int fit_direction(struct syringe_strokes *strokes, enum flow_direction direction,
			 struct pneumotach_gain *gain, struct result *result, struct error *error)
{
	size_t spare = 0;
	double worst;

	for (size_t i = 0; i < strokes->count; i++)
		spare += counts(&strokes->list[i], direction);
	spare = (spare - 1) / STROKES_PER_OUTLIER;
	while ((worst = fit_gain(strokes, direction, gain)) > LARGEST_RESIDUAL) {
		struct syringe_stroke *outlier = spare-- ? find_outlier(strokes, direction, gain) :
							   NULL;

		if (!outlier)
			return refuse(
				error,
				"the %s strokes miss any smooth curve by %.1f %%; move the piston from stop to stop, and look for a leak",
				flow_direction_name(direction), worst / PERCENT);
		outlier->left_out = true;
		result_warn(result, "left_out",
			    "left out: the stroke at %.1f s disagrees with the others",
			    outlier->time_s);
	}
	for (int i = 0; i < CURVE_POINTS_SHOWN; i++) {
		double at = pneumotach_gain_at(gain, gain->top_m3_s * i / (CURVE_POINTS_SHOWN - 1));

		if (!(at < LARGEST_GAIN && at > 1 / LARGEST_GAIN))
			return refuse(
				error,
				"the sensor reads %.2f times the syringe; check syringe_L and the seals, or give another sensor's sensitivity_V_s_L",
				1 / at);
	}
	return 0;
}

static void report_gains(struct result *result, const struct pneumotach_response *response)
{
	struct plot *plot = result_add_plot(result, "gain", "Correction of the sensor",
					    AXIS("Flow as read", "L/s"), AXIS("Correction", "%"));
	double corrections[CURVE_POINTS_SHOWN];

	for (int direction = 0; direction < FLOW_DIRECTIONS; direction++) {
		const struct pneumotach_gain *gain = &response->gains[direction];
		const char *name = flow_direction_name(direction);
		double step_m3_s = gain->top_m3_s / (CURVE_POINTS_SHOWN - 1);
		autofree char *key = xasprintf("%s_gain", name),
			      *label = xasprintf("Gain, %s", name);
		autofree char *bend_key = xasprintf("%s_nonlinearity", name);
		autofree char *bend_label = xasprintf("Non-linearity, %s", name);

		result_add_headline(result, key, label, "", gain->terms[0]);
		result_add_value(result, bend_key, bend_label, "%",
				 gain->terms[0] / pneumotach_gain_at(gain, INFINITY) - 1);
		for (int i = 0; i < CURVE_POINTS_SHOWN; i++)
			corrections[i] = pneumotach_gain_at(gain, i * step_m3_s) - 1;
		plot_add_samples(plot, name, CURVE_LINE, 0, step_m3_s, corrections,
				 CURVE_POINTS_SHOWN);
	}
}

static int fit_flow(const struct calibrator *calibrator, const struct calibration_trial *trials,
		    size_t count, struct calibration *calibration, struct result *result,
		    struct error *error)
{
	double given = settings_number(&trials->trial.settings, "sensitivity_V_s_L");
	struct pneumotach_response response;
	struct syringe_strokes strokes;
	int status;

	if (isnan(given) &&
	    calibration_number(calibration, PNEUMOTACH_SECTION, "V_per_m3_s", &given, error))
		return -1;
	response.v_per_m3_s = given;
	status = syringe_read(&strokes, trials, count, given, result, error);
	for (int direction = 0; !status && direction < FLOW_DIRECTIONS; direction++)
		status = fit_direction(&strokes, direction, &response.gains[direction], result,
				       error);
	if (!status) {
		response.zero_v = strokes.zero_v;
		pneumotach_store(&response, calibration);
		report_gains(result, &response);
		result_add_value(result, "zero", "Zero", "mL/s", response.zero_v / given);
		result_add_headline(result, "largest_error", "Largest error left", "%",
				    syringe_report(&strokes, &response, result));
	}
	syringe_clear(&strokes);
	return status;
}

static const struct setting_spec settings[] = {
	SYRINGE_SETTING,
	{ "sensitivity_V_s_L", SETTING_NUMBER, "V s/L", 1e-4, 100,
	  .help = "Roughly what another make of sensor gives (default: as before)" },
	{ 0 },
};

const struct calibrator flow_calibrator = {
	.name = "flow",
	.summary = "The pneumotachograph, from strokes of a syringe at several speeds",
	.example = "--set room_temperature_C=21.5 --set room_humidity_pct=40",
	.protocol = "syringe",
	.signals = syringe_signals,
	.settings = settings,
	.fit = fit_flow,
};

// SPDX-License-Identifier: GPL-3.0-or-later
/* The empty body box: volume for each unit of pressure from a pump, and its leak from a step. */
#include "signal/sensors/body-box.h"

#include <math.h>

#include "core/base/memory.h"
#include "core/base/text.h"
#include "core/base/units.h"
#include "core/numeric/fit.h"
#include "core/numeric/series.h"
#include "signal/sensors/calibrator.h"

#define SECTION "box"

#define HEAT_CAPACITY_RATIO 1.4 /* of air, which a pump compresses without loss of heat */
#define VALID_S		    86400.0
#define SETTLING_S	    3.0 /* For the operator to start the pump. */
#define SLOWEST_HZ	    0.2
#define FASTEST_HZ	    3.0
#define LEAST_CYCLES	    3.0
#define MOST_MISFIT	    0.15
#define AFTER_STEP_S	    1.0
#define LEAST_DECAY_S	    5.0
#define TIGHTEST_S	    1000.0
#define LEAKIEST_S	    2.0

static const char *const keys[] = { "empty_box_L_per_kPa", "empty_box_leak_s", "box_volume_L" };

int body_box_inherit(struct trial *trial, const struct calibration *calibration, time_t recorded,
		     struct error *error)
{
	for (size_t i = 0; i < ARRAY_SIZE(keys); i++) {
		autofree char *text = NULL;
		double number;

		if (!calibration_has(calibration, SECTION, keys[i]))
			continue;
		if (calibration_number(calibration, SECTION, keys[i], &number, error))
			return -1;
		text = xasprintf("%.6g", number);
		if (!settings_given(&trial->stored, keys[i]))
			settings_put(&trial->stored, keys[i], text);
		if (settings_inherit(&trial->settings, keys[i], text, error))
			return -1;
	}
	if (settings_spec(&trial->settings, keys[0]) &&
	    !settings_given(&trial->settings, "box_L_per_kPa") &&
	    calibration_has_section(calibration, SECTION) &&
	    fabs(difftime(recorded, calibration_date(calibration, SECTION))) > VALID_S)
		trial_warn(trial, "stale_calibration",
			   "the body box was not calibrated within a day of this recording");
	return 0;
}

struct span {
	const double *pressure;
	size_t count;
	double rate_hz;
};

/* From a stage's start to the next one's. Empty if the trial has no such stage. */
static struct span stage_span(const struct trial *trial, const char *name, double skipped_s)
{
	struct span span = { trial_signal(trial, "box_pressure"), 0, trial->rate_hz };
	const struct event *stage = NULL, *next;
	double from, to;

	while ((stage = trial_next_event(trial, stage, "stage")) && !text_equal(stage->text, name))
		;
	if (!stage)
		return span;
	next = trial_next_event(trial, stage, "stage");
	to = fmin(next ? trial_index(trial, next->time_s) : INFINITY, (double)trial->count);
	from = fmax(0, fmin(trial_index(trial, stage->time_s + skipped_s), to));
	span.pressure += (size_t)from;
	span.count = (size_t)fmax(0, to - from);
	return span;
}

struct wave {
	double hz, amplitude_pa, misfit_pa;
};

/* A sine wave on a drift of the second degree. */
static struct wave fit_wave(struct span span, double hz)
{
	size_t stride = (size_t)ceil(span.rate_hz / 25), rows = span.count / stride;
	autofree double *design = xcalloc(5 * rows, sizeof(*design));
	autofree double *observed = xcalloc(rows, sizeof(*observed));
	struct fit fit;

	for (size_t i = 0; i < rows; i++) {
		double *row = design + 5 * i, share = (double)i / (double)rows;
		double angle = 2 * M_PI * hz * (double)(i * stride) / span.rate_hz;

		row[0] = sin(angle);
		row[1] = cos(angle);
		row[2] = 1;
		row[3] = share;
		row[4] = share * share;
		observed[i] = span.pressure[i * stride];
	}
	if (!fit_linear(design, observed, rows, 5, &fit))
		return (struct wave){ hz, NAN, INFINITY };
	return (struct wave){ hz, hypot(fit.parameters[0], fit.parameters[1]),
			      sqrt(fit.sum_of_squares / (double)rows) };
}

static struct wave find_wave(struct span span)
{
	double step_hz = span.rate_hz / (double)span.count / 3;
	double low_hz = SLOWEST_HZ, high_hz = FASTEST_HZ;
	struct wave best = { NAN, NAN, INFINITY };

	for (int pass = 0; pass < 3; pass++) {
		for (int i = 0; low_hz + i * step_hz <= high_hz; i++) {
			struct wave wave = fit_wave(span, low_hz + i * step_hz);

			if (wave.misfit_pa < best.misfit_pa)
				best = wave;
		}
		low_hz = best.hz - step_hz;
		high_hz = best.hz + step_hz;
		step_hz /= 8;
	}
	return best;
}

/*
 * A decay towards a constant c obeys p = p0 - (the integral of p) / tau + c t / tau, which is linear.
 * NaN when the span holds no step that stands above the pump's noise.
 */
static double leak_time_s(struct span span, double least_step_pa)
{
	autofree double *rise =
		series_slope(span.pressure, span.count, 1, (size_t)(span.rate_hz / 4));
	size_t from = series_argmax(rise, span.count) + (size_t)(AFTER_STEP_S * span.rate_hz);
	size_t count = from < span.count ? span.count - from : 0;
	autofree double *design = xcalloc(3 * count, sizeof(*design));
	autofree double *sum = NULL;
	struct fit fit;

	if ((double)count < LEAST_DECAY_S * span.rate_hz ||
	    !(span.pressure[from] - span.pressure[0] > least_step_pa))
		return NAN;
	sum = series_cumulate(span.pressure + from, count, 1 / span.rate_hz);
	for (size_t i = 0; i < count; i++) {
		design[3 * i] = sum[i];
		design[3 * i + 1] = (double)i / span.rate_hz;
		design[3 * i + 2] = 1;
	}
	if (!fit_linear(design, span.pressure + from, count, 3, &fit))
		return NAN;
	return 1 / fmax(-fit.parameters[0], 1 / TIGHTEST_S);
}

static int fit_box(const struct calibrator *calibrator, const struct calibration_trial *trials,
		   size_t count, struct calibration *calibration, struct result *result,
		   struct error *error)
{
	const struct trial *trial = &trials->trial;
	struct span pump = stage_span(trial, STAGE_BOX_PUMP, SETTLING_S);
	struct span step = stage_span(trial, STAGE_BOX_STEP, SETTLING_S);
	double volume_m3 = settings_number(&trial->settings, "box_volume_L"), leak_s, m3_pa;
	struct wave wave;

	if (count > 1)
		return wrong_call(error, "the box is calibrated from one file");
	if (!pump.count)
		pump.count = trial->count;
	wave = find_wave(pump);
	if (!(wave.misfit_pa < MOST_MISFIT * wave.amplitude_pa) ||
	    wave.hz * (double)pump.count < LEAST_CYCLES * pump.rate_hz)
		return refuse(
			error,
			"the box's pressure shows no steady sine wave of three cycles or more; shut the door and run the pump");
	leak_s = step.count ? leak_time_s(step, wave.amplitude_pa / 4) : NAN;
	if (step.count && isnan(leak_s))
		return refuse(error,
			      "the box's pressure shows no step and decay after the pumping");
	if (leak_s < LEAKIEST_S)
		return refuse(error,
			      "the box leaks with a time constant of %.1f s; check the door's seal",
			      leak_s);

	m3_pa = settings_number(&trial->settings, "stroke_mL") / 2 / wave.amplitude_pa;
	if (!isnan(leak_s))
		m3_pa /= hypot(1, 1 / (2 * M_PI * wave.hz * leak_s));
	if (isnan(volume_m3))
		volume_m3 = HEAT_CAPACITY_RATIO *
			    settings_number(&trial->settings, "pressure_kPa") * m3_pa;
	if (volume_m3 < 10 * LITRE || volume_m3 > 3000 * LITRE)
		return refuse(
			error,
			"that would be a box of %.3g L; check stroke_mL and the pressure's unit",
			volume_m3 / LITRE);
	calibration_set_number(calibration, SECTION, keys[0], unit_from_si(m3_pa, "L/kPa"));
	if (!isnan(leak_s))
		calibration_set_number(calibration, SECTION, keys[1], leak_s);
	calibration_set_number(calibration, SECTION, keys[2], volume_m3 / LITRE);
	result_add_headline(result, "empty_box", "Factor of the empty box", "L/kPa", m3_pa);
	result_add_headline(result, "leak_time", "Time constant of its leak", "s", leak_s);
	result_add_value(result, "box_volume", "Its volume", "L", volume_m3);
	result_add_value(result, "pump_frequency", "The pump's rate", "Hz", wave.hz);
	return 0;
}

static const struct signal_spec signals[] = {
	{ "box_pressure", "kPa", .required = true, .help = "Pressure in the box" },
	{ 0 },
};

static const struct setting_spec settings[] = {
	{ "box_volume_L", SETTING_NUMBER, "L", 10, 3000,
	  .help = "Volume of the empty box (default: from its stiffness)" },
	{ 0 },
};

const struct calibrator box_calibrator = {
	.name = SECTION,
	.summary = "The empty body box, with a sine pump",
	.example = "--set stroke_mL=50",
	.protocol = "box-pump",
	.signals = signals,
	.settings = settings,
	.fit = fit_box,
};

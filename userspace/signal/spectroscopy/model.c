// SPDX-License-Identifier: GPL-3.0-or-later
#include "signal/spectroscopy/model.h"

#include <gsl/gsl_sf_legendre.h>
#include <math.h>
#include <stdint.h>

#include "core/base/memory.h"

/* The error allowed in each line's profile, as a share of the highest line of the sought gas. */
#define PROFILE_TOLERANCE 1e-5F

static void find_span(struct voigt_fit *fit, const double *wavenumber)
{
	double low = wavenumber[0], high = wavenumber[0];

	for (size_t i = 1; i < fit->points; i++) {
		low = fmin(low, wavenumber[i]);
		high = fmax(high, wavenumber[i]);
	}
	fit->middle_per_cm = (low + high) / 2;
	fit->half_span_per_cm = (high - low) / 2;
}

static void choose_lines(struct voigt_fit *fit)
{
	for (size_t i = 0; i < line_table_count && fit->lines < PROFILE_MAX_LINES; i++)
		if (fabs(line_table[i].wavenumber_per_cm - fit->middle_per_cm) <
		    fit->half_span_per_cm + LINES_REACH_PER_CM)
			fit->line[fit->lines++].line = &line_table[i];
}

static void lay_out_columns(struct voigt_fit *fit, const struct voigt_setup *setup)
{
	const size_t padded = (setup->points + KERNEL_BLOCK - 1) / KERNEL_BLOCK * KERNEL_BLOCK;
	const size_t columns = 2 + KERNEL_BASELINE + 2 * setup->terms;
	float *axis;

	fit->memory = xcalloc(columns * padded + KERNEL_BLOCK, sizeof(float));
	axis = fit->memory + KERNEL_BLOCK - (uintptr_t)fit->memory / sizeof(float) % KERNEL_BLOCK;
	fit->light = axis + padded;
	fit->basis = fit->light + padded;
	fit->job = (struct kernel_job){
		.points = padded,
		.terms = setup->terms,
		.axis = axis,
		.light = fit->light,
		.basis = fit->basis,
		.own = &fit->own,
		.others = &fit->others,
		.columns = fit->basis + setup->terms * padded,
	};
	for (size_t i = 0; i < setup->points; i++) {
		const double offset = setup->wavenumber_per_cm[i] - fit->middle_per_cm;
		const double u = fmax(-1, fmin(1, offset / fit->half_span_per_cm));

		axis[i] = (float)offset;
		for (size_t k = 0; k < setup->terms; k++)
			fit->basis[k * padded + i] =
				(float)(gsl_sf_legendre_Pl((int)k, u) *
					(setup->envelope ? setup->envelope[i] : 1));
	}
}

struct voigt_fit *voigt_fit_new(const struct voigt_setup *setup)
{
	struct voigt_fit *fit = xcalloc(1, sizeof(*fit));

	fit->gas = setup->gas;
	fit->path_cm = setup->path_cm;
	fit->points = setup->points;
	fit->target_line = absorber_target(setup->gas);
	fit->kernel = setup->kernel ? setup->kernel : fit_kernel_get(0);
	find_span(fit, setup->wavenumber_per_cm);
	choose_lines(fit);
	lay_out_columns(fit, setup);
	return fit;
}

void voigt_fit_free(struct voigt_fit *fit)
{
	if (!fit)
		return;
	free(fit->memory);
	free(fit);
}

void voigt_fit_set_term(struct voigt_fit *fit, size_t term, const double *values)
{
	for (size_t i = 0; i < fit->points; i++)
		fit->basis[term * fit->job.points + i] = (float)values[i];
}

void voigt_fit_set_gas(struct voigt_fit *fit, double pressure_pa, double temperature_k,
		       const double fractions[ABSORBER_COUNT])
{
	struct line_conditions conditions;

	line_conditions_set(&conditions, pressure_pa, temperature_k);
	fit->target = line_shape_at(fit->target_line, &conditions);
	for (size_t i = 0; i < fit->lines; i++) {
		struct model_line *line = &fit->line[i];

		line->fraction = fractions ? fractions[line->line->absorber] : 0;
		if (line->line->absorber == fit->gas || line->fraction > 0)
			line->shape = line_shape_at(line->line, &conditions);
	}
}

float *voigt_fit_light(struct voigt_fit *fit)
{
	return fit->light;
}

const struct line_shape *voigt_fit_target(const struct voigt_fit *fit)
{
	return &fit->target;
}

static struct profile_line place_line(const struct voigt_fit *fit, const struct line_shape *shape,
				      double fraction, const double *parameter)
{
	const double centre = shape->centre_per_cm - fit->middle_per_cm + parameter[VOIGT_SHIFT];
	const double outside = fabs(centre) - fit->half_span_per_cm;
	const double width = line_shape_width(shape, fraction);

	return (struct profile_line){
		.centre = (float)centre,
		.area = (float)(shape->area_per_cm2 * fit->path_cm),
		.doppler_sd = (float)shape->doppler_sd_per_cm,
		.width = (float)(width * parameter[VOIGT_WIDTH]),
		.width_by_scale = (float)width,
		.distance = outside > 0 ? (float)outside : 0,
	};
}

static void build_profiles(struct voigt_fit *fit, const double *parameter)
{
	const double fraction = parameter[VOIGT_FRACTION];
	const struct profile_line target = place_line(fit, &fit->target, fraction, parameter);
	const float tolerance =
		PROFILE_TOLERANCE * target.area / (3.2F * target.width + 2.6F * target.doppler_sd);

	profile_clear(&fit->own);
	profile_clear(&fit->others);
	for (size_t i = 0; i < fit->lines; i++) {
		const struct model_line *line = &fit->line[i];
		struct profile_line placed;

		if (line->line->absorber == fit->gas) {
			placed = place_line(fit, &line->shape, fraction, parameter);
			placed.width_by_fraction =
				(float)(parameter[VOIGT_WIDTH] * (line->shape.self_width_per_cm -
								  line->shape.air_width_per_cm));
			profile_add(&fit->own, &placed, tolerance);
		} else if (line->fraction > 0) {
			placed = place_line(fit, &line->shape, line->fraction, parameter);
			placed.area *= (float)line->fraction;
			/* An absorbance already: this error is far below any photodiode's noise. */
			profile_add(&fit->others, &placed, PROFILE_TOLERANCE / 100);
		}
	}
}

void model_evaluate(struct voigt_fit *fit, const double *parameter)
{
	build_profiles(fit, parameter);
	fit->job.fraction = (float)parameter[VOIGT_FRACTION];
	for (size_t k = 0; k < fit->job.terms; k++)
		fit->job.coefficient[k] = (float)parameter[VOIGT_BASELINE + k];
	fit->kernel->run(&fit->job);
}

const float *voigt_fit_evaluate(struct voigt_fit *fit, const double *parameter,
				const float *derivative[VOIGT_MAX_PARAMETERS])
{
	model_evaluate(fit, parameter);
	for (size_t i = 0; derivative && i < VOIGT_BASELINE + fit->job.terms; i++)
		derivative[i] = fit->job.columns + (KERNEL_FRACTION + i) * fit->job.points;
	return fit->job.columns;
}

void voigt_fit_guess(const struct voigt_fit *fit, double shift_per_cm, struct voigt_result *result)
{
	double light = 0, envelope = 0;

	for (size_t i = 0; i < fit->points; i++) {
		light += fit->light[i];
		envelope += fit->basis[i];
	}
	*result = (struct voigt_result){
		.parameter = { [VOIGT_SHIFT] = shift_per_cm,
			       [VOIGT_WIDTH] = 1,
			       [VOIGT_BASELINE] = light / envelope },
	};
}

// SPDX-License-Identifier: GPL-3.0-or-later
#include "analysis/methods/spectrum/baseline.h"

#include <gsl/gsl_math.h>
#include <string.h>

#include "core/base/memory.h"
#include "core/numeric/series.h"
#include "core/numeric/statistics.h"
#include "signal/spectroscopy/search.h"

/* A diode's power is not quite linear in its current, so a straight baseline is never assumed. */
#define LEAST_DEGREE 2

/* Our choices: weak priors that hold the width and the shift where there is no gas. */
#define WIDTH_SD	0.08
#define SHIFT_SD_WIDTHS 0.25

/* Below this, residuals are rounding and the profile's tolerance, and prefer no model to another. */
#define LEAST_NOISE 3e-6

/*
 * Our choices. Before the spectrum is seen, most optics have a fringe, with its period even in
 * the logarithm, and its amplitude about this many times the noise.
 */
#define FRINGE_PRIOR	   0.75
#define FRINGE_NOISES	   1.0
#define FEWEST_FRINGES	   1.0
#define MOST_FRINGES	   100.0
#define FRINGE_STEP	   0.2
#define FRINGE_REFINEMENTS 12

/* Another gas is fitted if this much of it, more than a breath holds, would show above the noise. */
#define OTHER_GAS_FRACTION 0.1
#define OTHER_GAS_PASSES   4

/*
 * Weak lines, such as hot bands, are the least sure in any line list. Their common strength is freed
 * if that brings this fall in chi-squared; else the baseline would bend to hide them, and bias the fit.
 */
#define WEAK_SHARE   0.2
#define WEAK_PENALTY 16.0

struct form {
	int degree;
	double fringes; /* across the spectrum; 0 for none */
	bool free_weak_lines;
	bool is_refinement; /* Between two periods of the search, and so no further possibility. */
};

struct candidate {
	struct form form;
	struct voigt_result voigt;
	double other_fraction;
	double score; /* Schwarz's criterion; the lowest wins */
};

struct search {
	const struct spectrum *spectrum;
	struct voigt_prior prior;
	enum absorber other_gas;
	double *other_absorbance; /* of the pure gas, at the widths of a trace */
	double *weak_absorbance; /* of the sought gas's weak lines, likewise */
	double *envelope; /* the baseline so far, which multiplies the added terms */
	double *scratch;
	struct candidate best;
	double plain_sd; /* Of the fraction with the first baseline, over that of the residuals. */
	struct candidate *tried;
	size_t tried_count;
};

static double span_of(const struct spectrum *spectrum)
{
	return spectrum->wavenumber_per_cm[spectrum->points - 1] - spectrum->wavenumber_per_cm[0];
}

/* Fourth differences leave the noise, and next to nothing of any line that is resolved. */
static double roughness(const double *values, size_t count)
{
	autofree double *difference = xcalloc(count, sizeof(*difference));

	for (size_t i = 0; i + 4 < count; i++)
		difference[i] = values[i] - 4 * values[i + 1] + 6 * values[i + 2] -
				4 * values[i + 3] + values[i + 4];
	return stats_robust_sd(difference, count - 4) / sqrt(70);
}

/* Of those lines of a gas that are weaker than @strongest_cm. */
static void find_absorbance(const struct spectrum *spectrum, enum absorber gas, double strongest_cm,
			    double shift_per_cm, double *absorbance)
{
	struct line_conditions conditions;

	line_conditions_set(&conditions, spectrum->pressure_pa, spectrum->temperature_k);
	memset(absorbance, 0, spectrum->points * sizeof(double));
	for (size_t k = 0; k < line_table_count; k++) {
		const struct line_shape shape = line_shape_at(&line_table[k], &conditions);
		const double distance = fabs(shape.centre_per_cm - spectrum->wavenumber_per_cm[0] -
					     span_of(spectrum) / 2);

		/* The wings of lines further out cannot be told from the baseline. */
		if (line_table[k].absorber != gas || line_table[k].strength_cm > strongest_cm ||
		    distance > span_of(spectrum) / 2 + 2 * shape.air_width_per_cm)
			continue;
		for (size_t i = 0; i < spectrum->points; i++)
			absorbance[i] += spectrum->path_cm *
					 line_shape_absorptivity(&shape, 0,
								 spectrum->wavenumber_per_cm[i] -
									 shift_per_cm);
	}
}

static void find_other_absorbance(struct search *search, enum absorber gas, double shift_per_cm)
{
	find_absorbance(search->spectrum, gas, INFINITY, shift_per_cm, search->other_absorbance);
}

static void choose_other_gas(struct search *search)
{
	search->other_gas = ABSORBER_COUNT;
	for (int gas = 0; gas < ABSORBER_COUNT && search->other_gas == ABSORBER_COUNT; gas++) {
		if (gas == (int)search->spectrum->gas)
			continue;
		find_other_absorbance(search, (enum absorber)gas, 0);
		for (size_t i = 0; i < search->spectrum->points; i++)
			if (OTHER_GAS_FRACTION * search->other_absorbance[i] >
			    fmax(search->prior.noise, 10 * LEAST_NOISE))
				search->other_gas = (enum absorber)gas;
	}
}

static size_t baseline_terms_of(struct form form)
{
	return (size_t)form.degree + 1 + (form.fringes > 0 ? 2 : 0);
}

static size_t terms_of(const struct search *search, struct form form)
{
	return baseline_terms_of(form) + form.free_weak_lines +
	       (search->other_gas != ABSORBER_COUNT);
}

static void set_gas(const struct search *search, struct voigt_fit *fit, double other_fraction)
{
	double fractions[ABSORBER_COUNT + 1] = { 0 };

	fractions[search->other_gas] = other_fraction;
	voigt_fit_set_gas(fit, search->spectrum->pressure_pa, search->spectrum->temperature_k,
			  fractions);
}

static void set_absorbing_term(const struct search *search, struct voigt_fit *fit, size_t term,
			       const double *absorbance)
{
	for (size_t i = 0; i < search->spectrum->points; i++)
		search->scratch[i] = -search->envelope[i] * absorbance[i];
	voigt_fit_set_term(fit, term, search->scratch);
}

/* After the polynomials come the fringe's two phases, then changes in the weak lines and other gas. */
static struct voigt_fit *make_fit(const struct search *search, struct form form)
{
	const struct spectrum *spectrum = search->spectrum;
	struct voigt_fit *fit = voigt_fit_new(&(struct voigt_setup){
		.gas = spectrum->gas,
		.path_cm = spectrum->path_cm,
		.points = spectrum->points,
		.wavenumber_per_cm = spectrum->wavenumber_per_cm,
		.terms = terms_of(search, form),
	});
	const double turn = 2 * M_PI * form.fringes / span_of(spectrum);
	size_t term = (size_t)form.degree + 1;

	for (int phase = 0; form.fringes > 0 && phase < 2; phase++) {
		for (size_t i = 0; i < spectrum->points; i++)
			search->scratch[i] =
				search->envelope[i] * sin(turn * (spectrum->wavenumber_per_cm[i] -
								  spectrum->wavenumber_per_cm[0]) +
							  phase * M_PI_2);
		voigt_fit_set_term(fit, term++, search->scratch);
	}
	if (form.free_weak_lines)
		set_absorbing_term(search, fit, term++, search->weak_absorbance);
	if (search->other_gas != ABSORBER_COUNT)
		set_absorbing_term(search, fit, term, search->other_absorbance);
	for (size_t i = 0; i < spectrum->points; i++)
		voigt_fit_light(fit)[i] = (float)spectrum->light[i];
	set_gas(search, fit, search->best.other_fraction);
	return fit;
}

/* The other gas's term is linear: what it finds is moved into the model, and the fit repeated. */
static bool settle_other_gas(const struct search *search, struct voigt_fit *fit,
			     struct candidate *candidate)
{
	double *change =
		&candidate->voigt.parameter[VOIGT_BASELINE + terms_of(search, candidate->form) - 1];

	for (int pass = 0; search->other_gas != ABSORBER_COUNT && pass < OTHER_GAS_PASSES; pass++) {
		candidate->other_fraction = fmax(0, fmin(1, candidate->other_fraction + *change));
		*change = 0;
		set_gas(search, fit, candidate->other_fraction);
		if (!voigt_fit_run(fit, &search->prior, &candidate->voigt))
			return false;
	}
	return true;
}

/*
 * Twice the logarithm of the odds against one period of the search. A fringe that can pass for the
 * line is poorly fixed by the data, as the fraction then is, and pays less for its two terms.
 */
static double fringe_penalty(const struct search *search, const struct candidate *candidate)
{
	const double fringes = candidate->form.fringes;
	const double prior = FRINGE_PRIOR / (1 - FRINGE_PRIOR) * FRINGE_STEP / fringes /
			     log(MOST_FRINGES / FEWEST_FRINGES);
	const double looseness = fmax(
		candidate->voigt.fraction_sd / candidate->voigt.residual_sd / search->plain_sd, 1);
	const double room =
		2 * pow(looseness / FRINGE_NOISES, 2) / (double)search->spectrum->points;

	return fringes > 0 ? -2 * log(prior * fmin(room, 1)) : 0;
}

static double score_of(const struct search *search, const struct candidate *candidate)
{
	const double points = (double)search->spectrum->points;
	const double unknowns = (double)(VOIGT_BASELINE + terms_of(search, candidate->form));
	const double squares = pow(candidate->voigt.residual_sd, 2) * (points - unknowns);

	return points * log(squares / points + LEAST_NOISE * LEAST_NOISE) +
	       candidate->form.degree * log(points) + fringe_penalty(search, candidate) +
	       candidate->form.free_weak_lines * WEAK_PENALTY;
}

static void remember(struct search *search, const struct candidate *candidate)
{
	struct candidate *at = search->tried, *end = at + search->tried_count;

	while (at < end && (at->form.degree != candidate->form.degree ||
			    at->form.fringes != candidate->form.fringes ||
			    at->form.free_weak_lines != candidate->form.free_weak_lines))
		at++;
	*(at < end ? at : array_append(search->tried, search->tried_count)) = *candidate;
}

/* A fringe at the size of the noise cannot be ruled in or out, so each baseline has its say. */
static void average(const struct search *search, struct spectrum_fit *fit)
{
	const double best = search->best.voigt.parameter[VOIGT_FRACTION];
	double total = 0, mean = 0, squares = 0;

	for (const struct candidate *at = search->tried; at < search->tried + search->tried_count;
	     at++) {
		const double weight = fmin(exp((search->best.score - at->score) / 2), 1);
		const double off = at->voigt.parameter[VOIGT_FRACTION] - best;

		if (!(weight > 0) || !isfinite(at->voigt.fraction_sd))
			continue;
		total += weight;
		mean += weight * off;
		squares += weight * (off * off + pow(at->voigt.fraction_sd, 2));
	}
	fit->fraction = best + mean / total;
	fit->fraction_sd = sqrt(squares / total - pow(mean / total, 2));
}

/* Fits from the best so far, and becomes the best if it is better. Returns its score. */
static double try_form(struct search *search, struct form form)
{
	const int shared = form.degree < search->best.form.degree ? form.degree :
								    search->best.form.degree;
	struct candidate candidate = { .form = form,
				       .other_fraction = search->best.other_fraction,
				       .score = INFINITY };
	struct voigt_fit *fit = make_fit(search, form);

	memcpy(candidate.voigt.parameter, search->best.voigt.parameter,
	       (size_t)(VOIGT_BASELINE + shared + 1) * sizeof(double));
	if (voigt_fit_run(fit, &search->prior, &candidate.voigt) &&
	    settle_other_gas(search, fit, &candidate))
		candidate.score = score_of(search, &candidate);
	voigt_fit_free(fit);
	if (!form.is_refinement)
		remember(search, &candidate);
	if (candidate.score < search->best.score)
		search->best = candidate;
	return candidate.score;
}

static void try_degrees(struct search *search, double fringes)
{
	for (int degree = LEAST_DEGREE; degree <= BASELINE_MAX_DEGREE; degree++)
		try_form(search, (struct form){ degree, fringes });
}

static void try_fringes(struct search *search, int degree)
{
	const double most = fmin(MOST_FRINGES, (double)search->spectrum->points / 4);
	double fringes = 0, least = INFINITY, step = FRINGE_STEP;

	for (int i = 0; FEWEST_FRINGES + i * FRINGE_STEP < most; i++) {
		const struct form form = { degree, FEWEST_FRINGES + i * FRINGE_STEP };
		const double score = try_form(search, form);

		/* A slow fringe can stand in for a bend of the baseline. */
		if (form.fringes < BASELINE_MAX_DEGREE)
			try_form(search, (struct form){ LEAST_DEGREE, form.fringes });
		if (score < least) {
			least = score;
			fringes = form.fringes;
		}
	}
	for (int i = 0; fringes > 0 && i < FRINGE_REFINEMENTS; i++) {
		const double middle = fringes;

		step /= 2;
		for (int side = -1; side <= 1; side += 2) {
			const double score =
				try_form(search, (struct form){ degree, middle + side * step,
								.is_refinement = true });

			if (score < least) {
				least = score;
				fringes = middle + side * step;
			}
		}
	}
	if (fringes > 0)
		try_degrees(search, fringes);
}

static void try_weak_lines(struct search *search)
{
	const struct spectrum *spectrum = search->spectrum;
	const double fringes = search->best.form.fringes;
	const int least = spectrum->degree >= 0 ? spectrum->degree : LEAST_DEGREE;
	const int most = spectrum->degree >= 0 ? spectrum->degree : BASELINE_MAX_DEGREE;
	double *weak = search->weak_absorbance;

	find_absorbance(spectrum, spectrum->gas,
			WEAK_SHARE * absorber_target(spectrum->gas)->strength_cm,
			search->best.voigt.parameter[VOIGT_SHIFT], weak);
	if (search->best.voigt.parameter[VOIGT_FRACTION] *
		    weak[series_argmax(weak, spectrum->points)] <
	    search->prior.noise / 2 + LEAST_NOISE)
		return;
	for (int degree = least; degree <= most; degree++) {
		try_form(search, (struct form){ degree, 0, true });
		if (fringes > 0)
			try_form(search, (struct form){ degree, fringes, true });
	}
}

/* The model's light, and its baseline: the terms' derivatives are the terms, dimmed by the gas. */
static void evaluate(const struct search *search, double *model, double *baseline,
		     struct spectrum_fit *found)
{
	const struct candidate *best = &search->best;
	struct voigt_fit *fit = make_fit(search, best->form);
	const size_t terms = baseline_terms_of(best->form);
	const float *derivative[VOIGT_MAX_PARAMETERS];
	const float *residual = voigt_fit_evaluate(fit, best->voigt.parameter, derivative);

	for (size_t i = 0; i < search->spectrum->points; i++) {
		model[i] = search->spectrum->light[i] - residual[i];
		baseline[i] = 0;
		for (size_t k = VOIGT_BASELINE; k < VOIGT_BASELINE + terms; k++)
			baseline[i] += best->voigt.parameter[k] * derivative[k][i] /
				       derivative[VOIGT_BASELINE][i];
	}
	found->target = *voigt_fit_target(fit);
	found->half_width_per_cm = voigt_half_width(fit);
	voigt_fit_free(fit);
}

static bool find_lines(struct search *search)
{
	struct candidate *best = &search->best;
	struct voigt_fit *fit = make_fit(search, best->form);
	bool found;

	search->prior.shift_sd_per_cm = SHIFT_SD_WIDTHS * voigt_half_width(fit);
	found = voigt_search(fit, fmin(1, 0.7 * span_of(search->spectrum)), &search->prior,
			     &best->voigt) &&
		settle_other_gas(search, fit, best);
	search->plain_sd = best->voigt.fraction_sd / best->voigt.residual_sd;
	best->score = score_of(search, best);
	voigt_fit_free(fit);
	return found;
}

static void choose_form(struct search *search, struct spectrum_fit *fit)
{
	const size_t points = search->spectrum->points;

	evaluate(search, fit->model, fit->baseline, fit);
	memcpy(search->envelope, fit->baseline, points * sizeof(double));
	find_other_absorbance(search, search->other_gas, search->prior.shift_per_cm);
	search->best.score = INFINITY;
	try_form(search, search->best.form);
	if (search->spectrum->degree < 0) {
		try_degrees(search, 0);
		try_fringes(search, LEAST_DEGREE + 1);
	}
	/* The second pass has the weak lines at the shift that the first one found. */
	try_weak_lines(search);
	if (search->best.form.free_weak_lines) {
		search->best.score = INFINITY;
		try_weak_lines(search);
	}
}

bool spectrum_fit_find(const struct spectrum *spectrum, struct spectrum_fit *fit)
{
	const size_t points = spectrum->points;
	autofree double *memory = xcalloc(4 * points, sizeof(*memory));
	struct search search = {
		.spectrum = spectrum,
		.prior = { .noise = roughness(spectrum->light, points), .width_sd = WIDTH_SD },
		.other_absorbance = memory,
		.envelope = memory + points,
		.scratch = memory + 2 * points,
		.weak_absorbance = memory + 3 * points,
		.best.form.degree = spectrum->degree >= 0 ? spectrum->degree : LEAST_DEGREE + 1,
	};

	*fit = (struct spectrum_fit){ .model = xcalloc(points, sizeof(double)),
				      .baseline = xcalloc(points, sizeof(double)) };
	for (size_t i = 0; i < points; i++)
		search.envelope[i] = 1;
	choose_other_gas(&search);
	if (!find_lines(&search))
		return false;
	choose_form(&search, fit);
	average(&search, fit);
	free(search.tried);
	evaluate(&search, fit->model, fit->baseline, fit);
	for (size_t i = 0; i < points; i++)
		search.scratch[i] = spectrum->light[i] - fit->model[i];
	fit->noise = fmax(LEAST_NOISE, roughness(search.scratch, points));
	fit->voigt = search.best.voigt;
	fit->degree = search.best.form.degree;
	fit->other_gas = search.other_gas;
	fit->other_fraction = search.best.other_fraction;
	fit->weak_line_ratio = NAN;
	if (search.best.form.free_weak_lines)
		fit->weak_line_ratio =
			1 +
			fit->voigt.parameter[VOIGT_BASELINE + baseline_terms_of(search.best.form)] /
				fit->voigt.parameter[VOIGT_FRACTION];
	if (search.best.form.fringes > 0)
		fit->fringe_period_per_cm = span_of(spectrum) / search.best.form.fringes;
	return isfinite(search.best.score) && isfinite(fit->fraction);
}

void spectrum_fit_clear(struct spectrum_fit *fit)
{
	free(fit->model);
	free(fit->baseline);
}

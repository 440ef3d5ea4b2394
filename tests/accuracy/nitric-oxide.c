// SPDX-License-Identifier: GPL-3.0-or-later
/* Exhaled NO of seeded subjects, at 50 Hz with 0.3 ppb of white noise. */
#include <stdio.h>

#include "core/numeric/random.h"
#include "tests/support/coverage.h"
#include "tests/support/plug-flow.h"
#include "tests/support/simulate.h"

#define METHOD	  "nitric-oxide"
#define FEW_RUNS  12
#define REALISTIC "cart=realistic noise=yes table_rate_Hz=50"
#define AIRWAY	  "airway_volume_mL=200"
#define KNOWN	  AIRWAY " airway_volume_error_pct=0"

enum {
	PARAMETERS = 3
};

static const char *const keys[PARAMETERS] = { "airway_flux", "airway_diffusing_capacity",
					      "alveolar_no" };

struct subject {
	int seed;
	double of[PARAMETERS];
	struct random *random;
};

struct study {
	const char *name;
	struct trial (*make)(const struct subject *subject, struct result **truth);
	double least[PARAMETERS], most[PARAMETERS];
	double allowed[PARAMETERS]; /* Shares of the first two, and ppb. */
	const char *model;
};

static struct trial simulated(const struct subject *subject, const char *more, const char *settings,
			      struct result **truth)
{
	autofree char *words = xasprintf(
		REALISTIC
		" seed=%d airway_flux_pL_s=%.9g airway_diffusing_capacity=%.9g alveolar_no_ppb=%.9g %s",
		subject->seed, subject->of[0], subject->of[1], subject->of[2], more);
	autofree char *all = xasprintf("gas_delay_s=auto %s", settings);

	return simulate_trial(METHOD, words, METHOD, all, truth);
}

static struct trial mixing(const struct subject *subject, struct result **truth)
{
	return simulated(subject, "analyser_delay_s=0.6 analyser_rise_s=0.2", KNOWN, truth);
}

static struct trial diffusing(const struct subject *subject, struct result **truth)
{
	autofree char *volume =
		xasprintf("airway_volume_mL=%.1f", random_uniform(subject->random, 120, 260));
	autofree char *more = xasprintf("dispersion=0.12 diffusivity_cm2_s=0.23 %s", volume);

	return simulated(subject, more, volume, truth);
}

/* The method is told 200 mL and Weibel's shape. Both are off, by as much as it allows for. */
static struct trial unknown(const struct subject *subject, struct result **truth)
{
	const double volume_ml = 200 * exp(random_normal(subject->random, 0, 0.1));
	autofree char *more =
		xasprintf("dispersion=0.12 airway_volume_mL=%.1f diffusivity_cm2_s=%.3f", volume_ml,
			  0.23 * exp(random_normal(subject->random, 0, 0.4)));

	return simulated(subject, more, AIRWAY, truth);
}

static struct trial in_closed_form(const struct subject *subject, struct result **truth)
{
	struct plug_flow model = paper_manoeuvre;
	struct trial trial;

	model.flux = subject->of[0];
	model.capacity = subject->of[1];
	model.alveolar = subject->of[2];
	model.noise_ppb = 0.3;
	model.seed = (uint64_t)subject->seed;
	trial = plug_flow_trial(&model, KNOWN);
	for (size_t k = 0; k < trial.signal_count; k++) {
		const double gain = random_uniform(subject->random, 0.99, 1.01);

		for (size_t i = 0; i < trial.count; i++)
			trial.signals[k].values[i] *= gain;
	}
	*truth = result_new(METHOD, METHOD);
	for (int i = 0; i < PARAMETERS; i++)
		result_add_value(*truth, keys[i], keys[i], "", subject->of[i]);
	return trial;
}

static struct subject draw(const struct study *study, int seed, struct random *random)
{
	struct subject subject = { seed, .random = random };

	for (int i = 0; i < PARAMETERS; i++)
		subject.of[i] = random_uniform(random, study->least[i], study->most[i]);
	return subject;
}

/* A capacity is also on target inside its interval, with diffusion. */
static bool is_on_target(const struct study *study, const struct value *value, double truth, int i)
{
	return fabs(value->value - truth) <= study->allowed[i] * (i < 2 ? truth : 1) ||
	       (i == 1 && study->make != mixing && study->make != in_closed_form &&
		value->low <= truth && truth <= value->high);
}

static void run_study(const struct study *study)
{
	const int runs = (int)coverage_runs(FEW_RUNS) / (study->make == diffusing ? 2 : 1);
	struct coverage coverage = { METHOD, study->name };
	struct random random = random_seeded(2001);
	int on_target[PARAMETERS] = { 0 }, favoured = 0;
	double squares[PARAMETERS] = { 0 };

	for (int seed = 1; seed <= runs; seed++) {
		const struct subject subject = draw(study, seed, &random);
		struct result *truth;
		struct trial trial = study->make(&subject, &truth);
		struct result *result = analyse_trial(METHOD, &trial);

		for (int i = 0; i < PARAMETERS; i++) {
			const struct value *value = result_value(result, keys[i]);

			on_target[i] += is_on_target(study, value, subject.of[i], i);
			squares[i] += pow(
				(value->value - subject.of[i]) / (i < 2 ? subject.of[i] : 1), 2);
		}
		favoured += !strcmp(result_finding(result, "favoured_model"), study->model);
		if (data_warning(result))
			printf("# seed %d: %s\n", seed, data_warning(result)->text);
		coverage_add(&coverage, result, truth);
		result_free(result);
		result_free(truth);
		trial_clear(&trial);
	}
	printf("# %s, of %d: right model %d; on target %d, %d, %d; RMS error %.1f %%, %.1f %%, %.3f ppb\n",
	       study->name, runs, favoured, on_target[0], on_target[1], on_target[2],
	       100 * sqrt(squares[0] / runs), 100 * sqrt(squares[1] / runs),
	       sqrt(squares[2] / runs));
	if (study->make != diffusing)
		coverage_print(&coverage);
	assert_true(favoured >= 0.9 * runs);
	for (int i = 0; i < PARAMETERS; i++) {
		/* Known airways are better than the intervals allow for, and unknown ones miss. */
		if (study->make != unknown)
			assert_true(on_target[i] >= (int)(0.9 * runs));
		if (study->make != diffusing)
			assert_covered(&coverage, keys[i]);
	}
}

static void the_papers_model_with_a_measured_lag(void **state)
{
	run_study(&(struct study){ "no diffusion",
				   mixing,
				   { 300, 3, 1 },
				   { 3000, 15, 6 },
				   { 0.05, 0.25, 0.3 },
				   "two compartments" });
}

static void the_papers_model_in_closed_form(void **state)
{
	run_study(&(struct study){ "plug flow",
				   in_closed_form,
				   { 300, 3, 1 },
				   { 3000, 15, 6 },
				   { 0.05, 0.25, 0.3 },
				   "two compartments" });
}

static void axial_diffusion_in_known_airways(void **state)
{
	run_study(&(struct study){ "known airways",
				   diffusing,
				   { 300, 3, 1 },
				   { 3000, 15, 6 },
				   { 0.1, 0.4, 0.4 },
				   "axial diffusion" });
}

static void axial_diffusion_in_health(void **state)
{
	run_study(&(struct study){ "healthy",
				   unknown,
				   { 400, 3, 1 },
				   { 1200, 8, 3 },
				   { 0.1, 0.4, 0.4 },
				   "axial diffusion" });
}

static void axial_diffusion_in_asthma(void **state)
{
	run_study(&(struct study){ "asthma",
				   unknown,
				   { 1500, 8, 2 },
				   { 5000, 20, 8 },
				   { 0.1, 0.4, 0.4 },
				   "axial diffusion" });
}

static void feno_from_health_to_asthma(void **state)
{
	const struct study range = { .least = { 400, 3, 1 }, .most = { 5000, 20, 8 } };
	struct coverage coverage = { METHOD, "healthy to asthma" };
	struct random random = random_seeded(2005);

	for (int seed = 1; seed <= (int)coverage_runs(FEW_RUNS); seed++) {
		const struct subject subject = draw(&range, seed, &random);
		autofree char *more = xasprintf("manoeuvre=feno flow_error_pct=%.1f",
						random_uniform(&random, -3, 3));
		struct result *truth;
		struct trial trial = simulated(&subject, more, "", &truth);
		struct result *result = analyse_trial(METHOD, &trial);

		assert_within_percent(result_number(result, "feno"), result_number(truth, "feno"),
				      10);
		coverage_add(&coverage, result, truth);
		result_free(result);
		result_free(truth);
		trial_clear(&trial);
	}
	coverage_print(&coverage);
	assert_covered(&coverage, "feno");
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(the_papers_model_with_a_measured_lag),
		cmocka_unit_test(the_papers_model_in_closed_form),
		cmocka_unit_test(axial_diffusion_in_known_airways),
		cmocka_unit_test(axial_diffusion_in_health),
		cmocka_unit_test(axial_diffusion_in_asthma),
		cmocka_unit_test(feno_from_health_to_asthma),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}

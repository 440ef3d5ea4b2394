// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/numeric/random.h"
#include "core/physics/lines.h"
#include "tests/support/coverage.h"

struct scene {
	enum absorber gas;
	double ppm;
	double path_cm, pressure_kpa, temperature_k;
	size_t points;
	double centre_per_cm, span_per_cm, shift_per_cm;
	double water;
	double noise;
	double cubic, fringe, fringe_per_cm, fringe_phase;
	double absorbance_base; /* 0 gives the light */
	double offset, ceiling;
	bool lone_line; /* the target without its neighbours */
	uint64_t seed;
};

static struct scene scene_of(enum absorber gas, double ppm, double path_cm)
{
	return (struct scene){ .gas = gas,
			       .ppm = ppm,
			       .path_cm = path_cm,
			       .pressure_kpa = 98,
			       .temperature_k = 305,
			       .points = 200,
			       .centre_per_cm = absorber_target(gas)->wavenumber_per_cm + 0.03,
			       .span_per_cm = 1.3,
			       .noise = 2e-5,
			       .fringe_per_cm = 2 * M_PI * 0.037,
			       .ceiling = INFINITY,
			       .seed = 1 };
}

static double absorbance(const struct scene *scene, enum absorber gas, double fraction, double at)
{
	struct line_conditions conditions;
	struct line_shape shape;

	line_conditions_set(&conditions, scene->pressure_kpa * 1e3, scene->temperature_k);
	shape = line_shape_at(absorber_target(gas), &conditions);
	if (scene->lone_line)
		return fraction * scene->path_cm * line_shape_absorptivity(&shape, fraction, at);
	return fraction * scene->path_cm *
	       absorber_absorptivity(gas, fraction, scene->pressure_kpa * 1e3, scene->temperature_k,
				     at - scene->shift_per_cm);
}

/* The wavenumber falls, as a diode's does with its current. */
static struct result *try_scene(const struct scene *scene, const char *more, struct error *error)
{
	autofree char *settings = xasprintf("pressure_kPa=%g temperature_K=%g gas=%s %s",
					    scene->pressure_kpa, scene->temperature_k,
					    absorber_name(scene->gas), more ? more : "");
	struct trial trial = make_trial("spectrum", 0, scene->points, settings);
	double *wavenumber = trial_add_signal(&trial, "wavenumber");
	double *intensity =
		trial_add_signal(&trial, scene->absorbance_base ? "absorbance" : "intensity");
	struct random random = random_seeded(scene->seed);
	autofree char *path = xasprintf("%g", scene->path_cm);
	struct result *result;

	if (!settings_given(&trial.settings, "mirror_separation_mm"))
		settings_put(&trial.settings, "path_cm", path);
	for (size_t i = 0; i < scene->points; i++) {
		const double u = 2.0 * (double)i / (double)(scene->points - 1) - 1;
		const double at = scene->centre_per_cm - u * scene->span_per_cm / 2;
		const double baseline =
			(1 + 0.3 * u - 0.02 * u * u + scene->cubic * u * u * u) *
			(1 + scene->fringe * sin(2 * M_PI * at / scene->fringe_per_cm +
						 scene->fringe_phase));
		const double light =
			baseline * exp(-absorbance(scene, scene->gas, scene->ppm * PPM, at) -
				       absorbance(scene, ABSORBER_H2O, scene->water, at));

		wavenumber[i] = 100 * at;
		intensity[i] =
			fmin(scene->ceiling,
			     scene->offset + 30000 * random_normal(&random, light, scene->noise));
		if (scene->absorbance_base)
			intensity[i] = -log(intensity[i] / 30000) / log(scene->absorbance_base);
	}
	result = analysis_run_trials(method_find("spectrum", error), &trial, 1, error);
	trial_clear(&trial);
	return result;
}

static struct result *analyse_scene(const struct scene *scene, const char *more)
{
	struct error error;
	struct result *result = try_scene(scene, more, &error);

	assert_succeeds(result ? 0 : -1, &error);
	return result;
}

static void assert_reads_true(const struct scene *scene, const char *more, double percent)
{
	struct result *result = analyse_scene(scene, more);

	assert_within_percent(result_number(result, "fraction"), scene->ppm, percent);
	assert_int_equal(result->warning_count, 0);
	result_free(result);
}

static void assert_scene_refused(const struct scene *scene, const char *cause)
{
	struct error error;

	assert_null(try_scene(scene, NULL, &error));
	assert_contains(error.text, cause);
}

static void each_gas_reads_true_without_noise(void **state)
{
	static const double ppm[] = { 3000, 9000, 50000, 60000, 209500 };
	static const double path_cm[] = { 56.7, 56.7, 5.5, 5.5, 500 };

	for (int gas = 0; gas < ABSORBER_COUNT; gas++) {
		struct scene scene = scene_of(gas, ppm[gas], path_cm[gas]);

		scene.noise = 0;
		assert_reads_true(&scene, NULL, 0.03);
	}
}

static void a_doppler_line_and_a_nearly_black_one_read_true(void **state)
{
	struct scene thin = scene_of(ABSORBER_CH4, 9000, 56.7),
		     black = scene_of(ABSORBER_C2H2, 150000, 56.7);

	thin.pressure_kpa = 3;
	thin.span_per_cm = 0.25;
	assert_reads_true(&thin, NULL, 0.2);
	assert_reads_true(&black, NULL, 0.2);
}

static void a_cubic_baseline_a_fringe_and_a_shifted_axis_are_found(void **state)
{
	struct scene scene = scene_of(ABSORBER_C2H2, 1000, 56.7);
	struct result *result;

	scene.cubic = 0.03;
	scene.fringe = 0.002;
	scene.shift_per_cm = -0.25;
	result = analyse_scene(&scene, NULL);
	assert_within_percent(result_number(result, "fraction"), 1000, 0.5);
	assert_near(result_number(result, "line_shift"), -0.25, 0.001);
	assert_within_percent(result_number(result, "fringe_period"), 2 * M_PI * 0.037, 1);
	assert_within_percent(result_number(result, "residual_sd"), 20, 20);
	assert_int_equal(result_table(result, "residuals")->row_count, 200);
	result_free(result);
}

static void weak_lines_that_are_not_as_listed_do_not_bias_the_strong_one(void **state)
{
	struct scene scene = scene_of(ABSORBER_C2H2, 3000, 56.7);
	struct result *result;

	scene.lone_line = true;
	scene.noise = 1e-4;
	result = analyse_scene(&scene, NULL);
	assert_within_percent(result_number(result, "fraction"), 3000, 1);
	assert_true(result_flagged(result, "weak_lines"));
	result_free(result);
}

static void water_in_a_wide_sweep_of_carbon_dioxide_is_fitted_too(void **state)
{
	struct scene scene = scene_of(ABSORBER_CO2, 5000, 30);
	struct result *result;

	scene.points = 600;
	scene.centre_per_cm = 4990.8;
	scene.span_per_cm = 5.5;
	scene.water = 0.06;
	result = analyse_scene(&scene, NULL);
	assert_within_percent(result_number(result, "fraction"), 5000, 0.3);
	assert_within_percent(result_number(result, "other_fraction"), 60000, 2);
	result_free(result);
}

static void the_interval_covers_the_truth_with_and_without_gas(void **state)
{
	double squares = 0;

	for (uint64_t seed = 0; seed < 40; seed++) {
		struct scene scene = scene_of(ABSORBER_C2H2, seed % 2 ? 300 : 0, 56.7);
		struct result *result;

		scene.noise = 2.9e-4;
		scene.seed = seed;
		result = analyse_scene(&scene, NULL);
		squares += pow((result_number(result, "fraction") - scene.ppm) /
				       result_value(result, "fraction")->uncertainty,
			       2);
		assert_int_equal(result_flagged(result, "not_detected"), scene.ppm == 0);
		assert_within_percent(result_number(result, "detection_limit"), 15, 25);
		result_free(result);
	}
	assert_near(sqrt(squares / 40), 1, 0.35);
}

static void the_offset_and_the_cells_geometry_are_settings(void **state)
{
	struct scene scene = scene_of(ABSORBER_CH4, 9000, 21 * 2.761);

	scene.offset = 12000;
	assert_reads_true(&scene, "offset=12000 mirror_separation_mm=27.61", 0.1);
}

static void faults_are_refused_by_name(void **state)
{
	const struct scene good = scene_of(ABSORBER_C2H2, 3000, 56.7);
	struct scene scene = good;

	scene.ceiling = 36000;
	assert_scene_refused(&scene, "saturated");
	scene = good;
	scene.offset = -31000;
	assert_scene_refused(&scene, "no light");
	scene = good;
	scene.centre_per_cm = 6046.95;
	assert_scene_refused(&scene, "outside the spectrum");
	scene = good;
	scene.shift_per_cm = 0.7;
	assert_scene_refused(&scene, "left the sweep");
	scene = good;
	scene.ppm = -3000;
	assert_scene_refused(&scene, "a peak, not a dip");
	scene = good;
	scene.points = 12;
	assert_scene_refused(&scene, "12 points");
}

static void a_wrong_pressure_shows_in_the_width(void **state)
{
	const struct scene scene = scene_of(ABSORBER_C2H2, 3000, 56.7);
	struct result *result = analyse_scene(&scene, "pressure_kPa=70");

	assert_true(result_flagged(result, "odd_width"));
	assert_within_percent(result_number(result, "width_ratio"), 98.0 / 70, 1);
	result_free(result);
}

static void cover(const char *subjects, double least_noises, double most_noises)
{
	struct coverage coverage = { "spectrum", subjects };
	struct result *truth = result_new("spectrum", "truth");

	result_add_value(truth, "fraction", "", "ppm", 3000 * PPM);
	for (uint64_t seed = 1; seed <= coverage_runs(16); seed++) {
		struct scene scene = scene_of(seed % 2 ? ABSORBER_CH4 : ABSORBER_C2H2, 3000, 56.7);
		struct random random = random_seeded(1000 + seed);
		struct result *result;

		scene.noise = 1e-3;
		scene.seed = seed;
		scene.fringe = scene.noise * random_uniform(&random, least_noises, most_noises);
		scene.fringe_per_cm = 0.1 * pow(10, random_uniform(&random, 0, 1));
		scene.fringe_phase = random_uniform(&random, 0, 2 * M_PI);
		result = analyse_scene(&scene, NULL);
		coverage_add(&coverage, result, truth);
		result_free(result);
	}
	coverage_print(&coverage);
	assert_covered(&coverage, "fraction");
	result_free(truth);
}

static void the_interval_allows_for_a_fringe_at_the_size_of_the_noise(void **state)
{
	cover("no fringe", 0, 0);
	cover("a fringe of 0.3 to 2 times the noise", 0.3, 2);
}

static void another_model_s_fringe_is_inside_the_interval(void **state)
{
	struct result *result = analyse_file("spectrum",
					     shared_path("data/hard/spectrum-fringe.csv"),
					     "gas=ch4 path_cm=56.7 temperature_K=296");

	assert_true(result_value(result, "fraction")->low < 3030 &&
		    result_value(result, "fraction")->high > 3030);
	result_free(result);
}

static void a_real_ring_down_spectrum_agrees_with_another_fit(void **state)
{
	struct result *result =
		analyse_file("spectrum", shared_path("data/field/nist-o2-p11q10.csv"),
			     "gas=o2 path_cm=100000 pressure_kPa=6.663 temperature_K=298.61");

	assert_within_percent(result_number(result, "fraction"), 3991, 1);
	result_free(result);
}

static void absorbance_will_do_for_light(void **state)
{
	struct scene scene = scene_of(ABSORBER_CH4, 9000, 56.7);
	struct result *result;

	scene.absorbance_base = 10;
	assert_reads_true(&scene, "absorbance_base=10", 0.1);
	scene.absorbance_base = M_E;
	result = analyse_scene(&scene, NULL);
	assert_within_percent(result_number(result, "fraction"), 9000, 0.1);
	assert_true(result_flagged(result, "assumed_base"));
	result_free(result);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(each_gas_reads_true_without_noise),
		cmocka_unit_test(a_doppler_line_and_a_nearly_black_one_read_true),
		cmocka_unit_test(a_cubic_baseline_a_fringe_and_a_shifted_axis_are_found),
		cmocka_unit_test(weak_lines_that_are_not_as_listed_do_not_bias_the_strong_one),
		cmocka_unit_test(water_in_a_wide_sweep_of_carbon_dioxide_is_fitted_too),
		cmocka_unit_test(the_interval_covers_the_truth_with_and_without_gas),
		cmocka_unit_test(the_offset_and_the_cells_geometry_are_settings),
		cmocka_unit_test(faults_are_refused_by_name),
		cmocka_unit_test(a_wrong_pressure_shows_in_the_width),
		cmocka_unit_test(the_interval_allows_for_a_fringe_at_the_size_of_the_noise),
		cmocka_unit_test(another_model_s_fringe_is_inside_the_interval),
		cmocka_unit_test(a_real_ring_down_spectrum_agrees_with_another_fit),
		cmocka_unit_test(absorbance_will_do_for_light),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}

// SPDX-License-Identifier: GPL-3.0-or-later
/* The virtual subject's optics through the sweep fitter, with the standard cart's calibration. */
#include "signal/spectroscopy/sweep.h"

#include "core/numeric/statistics.h"
#include "signal/sensors/laser-calibration.h"
#include "simulator/subject/optics.h"
#include "simulator/subject/scenario.h"
#include "tests/support/analyse.h"

static const enum gas gas_of[ABSORBER_COUNT] = { GAS_C2H2, GAS_CH4, GAS_CO2, GAS_H2O, GAS_O2 };

struct bench {
	enum absorber gas;
	struct optics *optics;
	struct sweep_fitter *fitter;
	struct optics_scene scene;
	struct laser_calibration laser;
};

static struct bench *bench_new(enum absorber gas, const char *words)
{
	struct bench *bench = xcalloc(1, sizeof(*bench));
	struct calibration *calibration = calibration_new();
	struct settings settings = { 0 }, pairs = { 0 };
	struct error error;

	settings_declare(&settings, optics_settings);
	settings_declare(&settings, scenario_settings);
	put_pairs(&pairs, words);
	assert_succeeds(settings_set_all(&settings, &pairs, &error), &error);
	laser_calibration_nominal(calibration);
	assert_succeeds(laser_calibration_get(calibration, gas, &bench->laser, &error), &error);
	bench->gas = gas;
	bench->optics = optics_new(&settings);
	bench->fitter = sweep_fitter_new(&bench->laser.sweep);
	bench->scene = (struct optics_scene){
		.gas.of = { [GAS_C2H2] = 3000e-6,
			    [GAS_CH4] = 9000e-6,
			    [GAS_CO2] = 0.05,
			    [GAS_H2O] = 0.05,
			    [GAS_O2] = 0.16 },
		.pressure_pa = 97e3,
		.temperature_k = 306,
	};
	calibration_free(calibration);
	settings_clear(&settings);
	settings_clear(&pairs);
	return bench;
}

static void bench_free(struct bench *bench)
{
	optics_free(bench->optics);
	sweep_fitter_free(bench->fitter);
	free(bench);
}

/* Only the laser on the same path tells the fitter of another gas. */
static struct sweep_reading read_next(struct bench *bench)
{
	struct sweep_gas gas = { bench->scene.pressure_pa, bench->scene.temperature_k };
	uint16_t sweeps[2][LASER_POINTS];
	double counts[LASER_POINTS];

	if (bench->gas == ABSORBER_CO2 || bench->gas == ABSORBER_H2O) {
		gas.fraction[ABSORBER_CO2] = bench->scene.gas.of[GAS_CO2];
		gas.fraction[ABSORBER_H2O] = bench->scene.gas.of[GAS_H2O];
	}
	optics_sweep(bench->optics, bench->gas, &bench->scene, counts);
	optics_digitise(bench->optics, bench->gas, counts, sweeps[0]);
	optics_digitise(bench->optics, bench->gas, counts, sweeps[1]);
	bench->scene.time_s += 0.01;
	return sweep_fitter_read(bench->fitter, sweeps[0], sweeps[1], &gas);
}

static void assert_reads_true(struct bench *bench, size_t count, double percent)
{
	autofree double *fraction = xcalloc(count, sizeof(*fraction));
	const double truth = bench->scene.gas.of[gas_of[bench->gas]];
	double stated = 0;

	for (size_t i = 0; i < count; i++) {
		const struct sweep_reading reading = read_next(bench);

		assert_int_equal(reading.fault, SWEEP_GOOD);
		fraction[i] = reading.fraction;
		stated += reading.fraction_sd / (double)count;
	}
	assert_near(stats_mean(fraction, count), truth,
		    truth * percent / 100 + 3 * stated / sqrt((double)count));
	assert_within_percent(stats_sd(fraction, count), stated, 20);
}

static void all_five_gases_read_true_in_a_breath_within_their_stated_uncertainty(void **state)
{
	for (int gas = 0; gas < ABSORBER_COUNT; gas++) {
		struct bench *bench = bench_new(gas, NULL);

		assert_reads_true(bench, 400, 0.1);
		bench_free(bench);
	}
}

/* Smith et al.: the fraction whose absorbance is one SD of the residuals of a 10 ms spectrum. */
static double detection_limit_ppm(enum absorber gas)
{
	struct bench *bench = bench_new(gas, NULL);
	const struct sweep_calibration *sweep = &bench->laser.sweep;
	double clear[LASER_POINTS], dimmed[LASER_POINTS], squares = 0, peak = 0;
	uint16_t sweeps[2][LASER_POINTS];

	bench->scene = (struct optics_scene){ .pressure_pa = 101325, .temperature_k = 296 };
	optics_sweep(bench->optics, gas, &bench->scene, clear);
	bench->scene.gas.of[gas_of[gas]] = 3000e-6;
	optics_sweep(bench->optics, gas, &bench->scene, dimmed);
	for (int k = 0; k < 200; k++) {
		optics_digitise(bench->optics, gas, dimmed, sweeps[0]);
		optics_digitise(bench->optics, gas, dimmed, sweeps[1]);
		for (int i = 30; i < LASER_POINTS; i++) {
			const double offset = sweep->offset_counts[i];

			peak = fmax(peak, log((clear[i] - offset) / (dimmed[i] - offset)));
			squares += pow(log(((sweeps[0][i] + sweeps[1][i]) / 2.0 - offset) /
					   (dimmed[i] - offset)),
				       2);
		}
	}
	bench_free(bench);
	return 3000 * sqrt(squares / 200 / 170) / peak;
}

static void the_default_noise_gives_the_papers_detection_limits(void **state)
{
	const double acetylene = detection_limit_ppm(ABSORBER_C2H2);
	const double methane = detection_limit_ppm(ABSORBER_CH4);

	print_message("# detection limits: %.1f ppm of c2h2, %.1f of ch4\n", acetylene, methane);
	assert_within_percent(acetylene, 15, 2);
	assert_within_percent(methane, 48, 2);
}

/* Taking off the whole calibrated offset would read 30 % high here. */
static void fogged_mirrors_dim_the_resting_laser_too(void **state)
{
	struct bench *bench =
		bench_new(ABSORBER_C2H2, "laser_transmission=0.65 laser_fault_s=0.045");

	for (int i = 0; i < 5; i++)
		assert_near(read_next(bench).transmission, 1, 0.002);
	assert_reads_true(bench, 200, 0.4);
	assert_near(read_next(bench).transmission, 0.65, 0.003);
	bench_free(bench);
}

static void a_sudden_loss_of_light_is_not_taken_for_a_lost_line(void **state)
{
	for (int gas = 0; gas < ABSORBER_COUNT; gas++) {
		for (int percent = 45; percent < 120; percent += 7) {
			autofree char *words = xasprintf("laser_transmission=%g laser_fault_s=%g",
							 percent / 100.0, percent % 2 * 0.025);
			struct bench *bench = bench_new(gas, words);
			const double truth = bench->scene.gas.of[gas_of[gas]];

			for (int i = 0; i < 10; i++) {
				const struct sweep_reading reading = read_next(bench);

				assert_int_equal(reading.fault, SWEEP_GOOD);
				assert_near(reading.fraction, truth,
					    0.002 * truth + 4 * reading.fraction_sd);
			}
			bench_free(bench);
		}
	}
}

static void assert_fault(enum absorber gas, const char *words, enum sweep_fault fault)
{
	struct bench *bench = bench_new(gas, words);
	struct sweep_reading reading;

	bench->scene.time_s = 60;
	reading = read_next(bench);
	assert_int_equal(reading.fault, fault);
	assert_true(isnan(reading.fraction));
	bench_free(bench);
}

static void a_fault_gives_its_flag_and_no_number(void **state)
{
	struct bench *bench = bench_new(ABSORBER_CH4, NULL);

	assert_fault(ABSORBER_C2H2, "laser_transmission=0.05", SWEEP_BLOCKED);
	assert_fault(ABSORBER_C2H2, "laser_transmission=1.4", SWEEP_SATURATED);
	assert_fault(ABSORBER_C2H2, "laser_drift_per_cm=0.56", SWEEP_LINE_LOST);
	assert_fault(ABSORBER_CH4, "laser_drift_per_cm=-0.7", SWEEP_LINE_LOST);
	assert_fault(ABSORBER_O2, "laser_drift_per_cm=5", SWEEP_LINE_LOST);
	bench->scene.cue = "etalon";
	assert_int_equal(read_next(bench).fault, SWEEP_MISFIT);
	bench->scene.cue = NULL;
	assert_reads_true(bench, 100, 0.1);
	bench->scene.temperature_k = 273.15;
	assert_int_equal(read_next(bench).fault, SWEEP_NO_STATE);
	bench_free(bench);
}

static void
a_drifting_line_is_followed_until_it_leaves_and_is_then_never_read_as_no_gas(void **state)
{
	struct bench *bench = bench_new(ABSORBER_C2H2, "laser_drift_per_cm=-6");

	assert_reads_true(bench, 300, 0.2);
	while (bench->scene.time_s < 6)
		read_next(bench);
	while (bench->scene.time_s < 18)
		assert_int_not_equal(read_next(bench).fault, SWEEP_GOOD);
	bench_free(bench);
}

static void a_line_that_moved_while_there_was_no_gas_is_found(void **state)
{
	struct bench *bench = bench_new(ABSORBER_CH4, "laser_drift_per_cm=0.3");

	bench->scene.gas.of[GAS_CH4] = 0;
	assert_reads_true(bench, 200, 0);
	bench->scene.time_s = 60;
	bench->scene.gas.of[GAS_CH4] = 2000e-6;
	assert_reads_true(bench, 200, 0.3);
	bench_free(bench);
}

/* As the calibration does it: the mean of 400 sweeps through nitrogen. */
static void calibrate_baseline(struct bench *bench)
{
	const struct optics_scene nitrogen = { .pressure_pa = 97e3, .temperature_k = 306 };
	const size_t from = sweep_settling_points(LASER_POINTS);
	struct sweep_calibration *sweep = &bench->laser.sweep;
	double counts[LASER_POINTS];
	uint16_t digits[LASER_POINTS];

	optics_sweep(bench->optics, bench->gas, &nitrogen, counts);
	memset(sweep->baseline_counts, 0, sizeof(sweep->baseline_counts));
	for (int k = 0; k < 400; k++) {
		optics_digitise(bench->optics, bench->gas, counts, digits);
		for (int i = 0; i < LASER_POINTS; i++)
			sweep->baseline_counts[i] += (digits[i] - sweep->offset_counts[i]) / 400;
	}
	fringes_find(sweep->wavenumber_per_cm + from, sweep->baseline_counts + from,
		     LASER_POINTS - from, &sweep->fringes);
	sweep_fitter_free(bench->fitter);
	bench->fitter = sweep_fitter_new(sweep);
}

static void clean_optics_get_no_fringe_to_fit(void **state)
{
	for (int gas = 0; gas < ABSORBER_COUNT; gas++) {
		struct bench *bench = bench_new(gas, NULL);

		calibrate_baseline(bench);
		assert_int_equal(bench->laser.sweep.fringes.count, 0);
		bench_free(bench);
	}
}

/* Over half a cycle of drift, around the opposite of the calibration's phase. */
static void a_fringe_that_drifts_moves_no_gas(void **state)
{
	static const double periods[] = { 0.06, 0.21, 0.6, 1.0 };

	for (int gas = 0; gas < ABSORBER_COUNT; gas++) {
		for (size_t k = 0; k < ARRAY_SIZE(periods); k++) {
			autofree char *words = xasprintf(
				"laser_fringe_pct=0.05 laser_fringe_per_cm=%g laser_fringe_phase=0.2 laser_fringe_drift=10",
				periods[k]);
			struct bench *bench = bench_new(gas, words);

			calibrate_baseline(bench);
			assert_int_equal(bench->laser.sweep.fringes.count, 1);
			bench->scene.time_s = 1.5;
			assert_reads_true(bench, 300, 0.1);
			bench_free(bench);
		}
	}
}

static void two_fringes_on_a_bent_ramp_are_both_found(void **state)
{
	double wavenumber[170], light[170];
	struct fringes fringes;

	for (int i = 0; i < 170; i++) {
		wavenumber[i] = 6537.5 - 0.006 * i - 4e-6 * i * i;
		light[i] = (12000 + 160 * i - 0.1 * i * i) *
			   (1 + 1e-3 * sin(2 * M_PI * wavenumber[i] / 0.3)) *
			   (1 + 3e-4 * cos(2 * M_PI * wavenumber[i] / 0.17));
	}
	assert_within_percent(fringes_find(wavenumber, light, 170, &fringes), 1e-3, 1);
	assert_int_equal(fringes.count, 2);
	assert_within_percent(fringes.period_per_cm[0], 0.3, 0.2);
	assert_within_percent(fringes.period_per_cm[1], 0.17, 0.2);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(
			all_five_gases_read_true_in_a_breath_within_their_stated_uncertainty),
		cmocka_unit_test(the_default_noise_gives_the_papers_detection_limits),
		cmocka_unit_test(fogged_mirrors_dim_the_resting_laser_too),
		cmocka_unit_test(a_sudden_loss_of_light_is_not_taken_for_a_lost_line),
		cmocka_unit_test(a_fault_gives_its_flag_and_no_number),
		cmocka_unit_test(
			a_drifting_line_is_followed_until_it_leaves_and_is_then_never_read_as_no_gas),
		cmocka_unit_test(a_line_that_moved_while_there_was_no_gas_is_found),
		cmocka_unit_test(clean_optics_get_no_fringe_to_fit),
		cmocka_unit_test(a_fringe_that_drifts_moves_no_gas),
		cmocka_unit_test(two_fringes_on_a_bent_ramp_are_both_found),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}

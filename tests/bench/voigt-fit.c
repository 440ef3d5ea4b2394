// SPDX-License-Identifier: GPL-3.0-or-later
/*
 * The tuned Voigt fit against the ordinary one, on one core: ten seconds of an acetylene wash-in,
 * each fit starting from the one before.
 *
 * With --instructions it takes a nanosecond for an instruction, as on the emulated cart, and fits
 * one breath.
 */
#include <gsl/gsl_math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#include "tests/support/ordinary-fit.h"

#define SPECTRA		1000
#define COUNTED_SPECTRA 400
#define ROUNDS		7

/* The tuned fit goes over the spectra this often, so that both are timed over like intervals. */
#define TUNED_PASSES 40

static struct test_spectrum spectrum;
static float light[SPECTRA][SPECTRUM_POINTS];
static double start[VOIGT_MAX_PARAMETERS];
static double ordinary_fraction[SPECTRA];
static struct voigt_result tuned[SPECTRA];

static double processor_s(void)
{
	struct timespec now;

	clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now);
	return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

/* Breaths of 4 s between 3000 and 1200 ppm, with fronts a few tenths of a second long. */
static void make_spectra(size_t count)
{
	gsl_rng *random = gsl_rng_alloc(gsl_rng_mt19937);
	double clean[SPECTRUM_POINTS];

	test_spectrum_init(&spectrum, ABSORBER_C2H2, 101325, 2100e-6);
	memcpy(start, spectrum.truth, sizeof(start));
	for (size_t i = 0; i < count; i++) {
		spectrum.truth[VOIGT_FRACTION] =
			2100e-6 + 900e-6 * tanh(5 * sin(2 * M_PI * (double)i / 400));
		test_spectrum_model(&spectrum, spectrum.truth, clean, NULL);
		test_spectrum_draw(&spectrum, clean, random, light[i]);
	}
	gsl_rng_free(random);
}

static void give_up(const char *what)
{
	fprintf(stderr, "voigt-fit: %s\n", what);
	exit(EXIT_FAILURE);
}

static double time_ordinary(size_t count)
{
	struct ordinary_fit *fit = ordinary_fit_new(&spectrum);
	double parameter[VOIGT_MAX_PARAMETERS];
	const double began = processor_s();

	memcpy(parameter, start, sizeof(start));
	for (size_t i = 0; i < count; i++) {
		if (!ordinary_fit_run(fit, light[i], VOIGT_TOLERANCE, parameter))
			give_up("the ordinary fit failed");
		ordinary_fraction[i] = parameter[VOIGT_FRACTION];
	}
	ordinary_fit_free(fit);
	return (processor_s() - began) / (double)count;
}

/* Unlike the ordinary fit, this one pays for bringing its lines to the gas's state each time. */
static double time_tuned(const struct fit_kernel *kernel, size_t count, int passes)
{
	struct voigt_fit *fit = test_spectrum_fit(&spectrum, kernel);
	const double began = processor_s();
	struct voigt_result result;

	for (int pass = 0; pass < passes; pass++) {
		memcpy(result.parameter, start, sizeof(start));
		for (size_t i = 0; i < count; i++) {
			memcpy(voigt_fit_light(fit), light[i], sizeof(light[i]));
			voigt_fit_set_gas(fit, spectrum.pressure_pa, spectrum.temperature_k, NULL);
			if (!voigt_fit_run(fit, &spectrum.prior, &result))
				give_up("the tuned fit failed");
			tuned[i] = result;
		}
	}
	voigt_fit_free(fit);
	return (processor_s() - began) / (double)count / passes;
}

static int count_instructions(void)
{
	const char *name = fit_kernel_get(0)->name;
	double ordinary, ours;

	make_spectra(COUNTED_SPECTRA);
	ordinary = 1e9 * time_ordinary(COUNTED_SPECTRA);
	ours = 1e9 * time_tuned(fit_kernel_get(0), COUNTED_SPECTRA, 1);
	printf("voigt_fit_%s_ordinary %.0f instructions\n", name, ordinary);
	printf("voigt_fit_%s_tuned %.0f instructions\n", name, ours);
	printf("voigt_fit_%s_saving %.1f x\n", name, ordinary / ours);
	return EXIT_SUCCESS;
}

int main(int argc, char **argv)
{
	const struct fit_kernel *portable = fit_kernel_get(1) ? fit_kernel_get(1) :
								fit_kernel_get(0);
	double ordinary_s = INFINITY, tuned_s = INFINITY, portable_s = INFINITY, worst = 0;

	if (argc == 2 && strcmp(argv[1], "--instructions") == 0)
		return count_instructions();
	make_spectra(SPECTRA);
	for (int round = 0; round < ROUNDS; round++) {
		ordinary_s = fmin(ordinary_s, time_ordinary(SPECTRA));
		portable_s = fmin(portable_s, time_tuned(portable, SPECTRA, TUNED_PASSES / 2));
		tuned_s = fmin(tuned_s, time_tuned(fit_kernel_get(0), SPECTRA, TUNED_PASSES));
	}
	for (size_t i = 0; i < SPECTRA; i++)
		worst = fmax(worst,
			     fabs(tuned[i].parameter[VOIGT_FRACTION] - ordinary_fraction[i]) /
				     tuned[i].fraction_sd);
	printf("voigt_fit_ordinary %.1f us\n", 1e6 * ordinary_s);
	printf("voigt_fit_tuned %.2f us\n", 1e6 * tuned_s);
	printf("voigt_fit_speedup %.1f x\n", ordinary_s / tuned_s);
	printf("voigt_fit_portable_speedup %.1f x\n", ordinary_s / portable_s);
	printf("voigt_fit_worst_difference %.4f sd\n", worst);
	return EXIT_SUCCESS;
}

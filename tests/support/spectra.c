// SPDX-License-Identifier: GPL-3.0-or-later
#include "tests/support/spectra.h"

#include <cerf.h>
#include <complex.h>
#include <gsl/gsl_blas.h>
#include <gsl/gsl_linalg.h>
#include <gsl/gsl_math.h>
#include <gsl/gsl_randist.h>

#define SPAN_PER_CM   1.2
#define TEMPERATURE_K 307.0

static const double path_cm[ABSORBER_COUNT] = { 56.7, 56.7, 5.5, 5.5, 500 };
static const double noise[ABSORBER_COUNT] = { 3.25e-4, 1.01e-3, 5e-5, 5e-5, 5e-5 };

void test_spectrum_init(struct test_spectrum *spectrum, enum absorber gas, double pressure_pa,
			double fraction)
{
	const double span = SPAN_PER_CM * fmax(pressure_pa / 101325, 0.15);
	struct line_conditions conditions;

	*spectrum = (struct test_spectrum){
		.gas = gas,
		.path_cm = path_cm[gas],
		.pressure_pa = pressure_pa,
		.temperature_k = TEMPERATURE_K,
		.truth = { fraction, 0.003 * span, 1.02, 1.0, 0.08, -0.01 },
		.prior = { .noise = noise[gas], .shift_sd_per_cm = 0.02, .width_sd = 0.2 },
	};
	for (size_t i = 0; i < SPECTRUM_POINTS; i++) {
		const double u = 2.0 * (double)i / (SPECTRUM_POINTS - 1) - 1;

		spectrum->wavenumber_per_cm[i] =
			absorber_target(gas)->wavenumber_per_cm + u * span / 2;
		spectrum->legendre[0][i] = 1;
		spectrum->legendre[1][i] = u;
		spectrum->legendre[2][i] = 1.5 * u * u - 0.5;
	}
	line_conditions_set(&conditions, pressure_pa, TEMPERATURE_K);
	for (size_t i = 0; i < line_table_count; i++)
		if (line_table[i].absorber == gas)
			spectrum->line[spectrum->lines++] =
				line_shape_at(&line_table[i], &conditions);
}

/* One call of w(z) a point gives the profile and its derivatives: w' = 2 i / sqrt(pi) - 2 z w. */
static void add_line(const struct test_spectrum *spectrum, const struct line_shape *line,
		     const double *parameter, double *absorbance, double (*by)[VOIGT_BASELINE])
{
	const double fraction = parameter[VOIGT_FRACTION], scale = parameter[VOIGT_WIDTH];
	const double per_width = 1 / (M_SQRT2 * line->doppler_sd_per_cm);
	const double height = line->area_per_cm2 * spectrum->path_cm * per_width / M_SQRTPI;
	const double width = line_shape_width(line, fraction);
	const double self = scale * (line->self_width_per_cm - line->air_width_per_cm);
	const double centre = line->centre_per_cm + parameter[VOIGT_SHIFT];
	const double y = scale * width * per_width, slope = fraction * height * per_width;

	for (size_t i = 0; i < SPECTRUM_POINTS; i++) {
		const double x = (spectrum->wavenumber_per_cm[i] - centre) * per_width;
		const double complex w = w_of_z(x + y * I);
		const double by_x = -2 * (x * creal(w) - y * cimag(w));
		const double by_y = 2 * (x * cimag(w) + y * creal(w)) - M_2_SQRTPI;

		absorbance[i] += fraction * height * creal(w);
		by[i][VOIGT_FRACTION] += height * creal(w) + slope * by_y * self;
		by[i][VOIGT_SHIFT] -= slope * by_x;
		by[i][VOIGT_WIDTH] += slope * by_y * width;
	}
}

void test_spectrum_model(const struct test_spectrum *spectrum, const double *parameter,
			 double *light, double (*jacobian)[SPECTRUM_PARAMETERS])
{
	double absorbance[SPECTRUM_POINTS] = { 0 }, by[SPECTRUM_POINTS][VOIGT_BASELINE] = { 0 };

	for (size_t k = 0; k < spectrum->lines; k++)
		add_line(spectrum, &spectrum->line[k], parameter, absorbance, by);
	for (size_t i = 0; i < SPECTRUM_POINTS; i++) {
		const double passed = exp(-absorbance[i]);

		light[i] = 0;
		for (size_t k = 0; k < SPECTRUM_TERMS; k++)
			light[i] +=
				parameter[VOIGT_BASELINE + k] * spectrum->legendre[k][i] * passed;
		if (!jacobian)
			continue;
		for (size_t k = 0; k < VOIGT_BASELINE; k++)
			jacobian[i][k] = -light[i] * by[i][k];
		for (size_t k = 0; k < SPECTRUM_TERMS; k++)
			jacobian[i][VOIGT_BASELINE + k] = spectrum->legendre[k][i] * passed;
	}
}

void test_spectrum_draw(const struct test_spectrum *spectrum, const double *clean, gsl_rng *random,
			float *light)
{
	for (size_t i = 0; i < SPECTRUM_POINTS; i++)
		light[i] = (float)(clean[i] +
				   gsl_ran_gaussian_ziggurat(random, spectrum->prior.noise));
}

double test_spectrum_bound(const struct test_spectrum *spectrum)
{
	double light[SPECTRUM_POINTS], jacobian[SPECTRUM_POINTS][SPECTRUM_PARAMETERS];
	double information[SPECTRUM_PARAMETERS][SPECTRUM_PARAMETERS] = { 0 };
	gsl_matrix_view j =
		gsl_matrix_view_array(jacobian[0], SPECTRUM_POINTS, SPECTRUM_PARAMETERS);
	gsl_matrix_view f =
		gsl_matrix_view_array(information[0], SPECTRUM_PARAMETERS, SPECTRUM_PARAMETERS);

	test_spectrum_model(spectrum, spectrum->truth, light, jacobian);
	gsl_blas_dgemm(CblasTrans, CblasNoTrans, 1, &j.matrix, &j.matrix, 0, &f.matrix);
	gsl_linalg_cholesky_decomp1(&f.matrix);
	gsl_linalg_cholesky_invert(&f.matrix);
	return spectrum->prior.noise * sqrt(information[VOIGT_FRACTION][VOIGT_FRACTION]);
}

struct voigt_fit *test_spectrum_fit(const struct test_spectrum *spectrum,
				    const struct fit_kernel *kernel)
{
	struct voigt_fit *fit = voigt_fit_new(&(struct voigt_setup){
		.gas = spectrum->gas,
		.path_cm = spectrum->path_cm,
		.points = SPECTRUM_POINTS,
		.wavenumber_per_cm = spectrum->wavenumber_per_cm,
		.terms = SPECTRUM_TERMS,
		.kernel = kernel,
	});

	voigt_fit_set_gas(fit, spectrum->pressure_pa, spectrum->temperature_k, NULL);
	return fit;
}

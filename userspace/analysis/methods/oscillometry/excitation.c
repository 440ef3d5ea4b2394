// SPDX-License-Identifier: GPL-3.0-or-later
#include "analysis/methods/oscillometry/excitation.h"

#include <gsl/gsl_fft_real.h>
#include <math.h>

#include "core/base/memory.h"
#include "core/numeric/series.h"
#include "core/numeric/statistics.h"

/* All limits here are our choices. */
#define LOWEST_HZ	   1.9
#define ABOVE_BREATHING_HZ 3.5
#define HIGHEST_HZ	   45.0
#define HIGHEST_SHARE	   0.45 /* of the sample rate */

#define SEGMENT_S	  8.0
#define SHORTEST_S	  3.0
#define WINDOW_S	  2.0
#define CLOSEST_LINES_HZ  0.45
#define NEIGHBOURHOOD_HZ  1.5
#define MOST_NOISE_PA	  8.0
#define LEAST_PRESSURE_PA 1.5 /* rms, above the noise */

/* In power: a line stands this far above the valleys near it, and is this share of the highest. */
#define PROMINENCE  30.0
#define LEAST_SHARE 0.003

/* A band stands this far above the noise. */
#define BAND_PROMINENCE 8.0

struct spectrum {
	double *power; /* Pa2 in each bin */
	size_t count;
	double bin_hz;
	double resolution_hz;
};

static void add_segment(struct spectrum *spectrum, const double *pressure, size_t length)
{
	size_t size = 2 * spectrum->count;
	autofree double *data = xcalloc(size, sizeof(*data));
	double mean = stats_mean(pressure, length);

	for (size_t i = 0; i < length; i++)
		if (!isnan(pressure[i]))
			data[i] = (pressure[i] - mean) *
				  pow(sin(M_PI * (double)i / (double)length), 2);
	gsl_fft_real_radix2_transform(data, 1, size);
	for (size_t k = 1; k < spectrum->count; k++)
		spectrum->power[k] += (data[k] * data[k] + data[size - k] * data[size - k]) * 16 /
				      (3 * (double)size * (double)length);
}

/* Welch's method, with a Hann window. */
static struct spectrum power_spectrum(const struct trial *trial)
{
	const double *pressure = trial_signal(trial, "mouth_pressure");
	size_t length = (size_t)fmin((double)trial->count, SEGMENT_S * trial->rate_hz);
	struct spectrum spectrum = { .count = 1, .resolution_hz = trial->rate_hz / (double)length };
	double segments = 0;

	while (spectrum.count < length)
		spectrum.count *= 2;
	spectrum.power = xcalloc(spectrum.count, sizeof(*spectrum.power));
	spectrum.bin_hz = trial->rate_hz / (2 * (double)spectrum.count);
	for (size_t from = 0; from + length <= trial->count; from += length / 3, segments++)
		add_segment(&spectrum, pressure + from, length);
	for (size_t k = 0; k < spectrum.count; k++)
		spectrum.power[k] /= segments;
	return spectrum;
}

static size_t bin_of(const struct spectrum *spectrum, double hz)
{
	return (size_t)fmin(fmax(round(hz / spectrum->bin_hz), 1), (double)spectrum->count - 2);
}

static double quantile_between(const struct spectrum *spectrum, double low_hz, double high_hz,
			       double share)
{
	size_t from = bin_of(spectrum, low_hz);

	return stats_quantile(spectrum->power + from, bin_of(spectrum, high_hz) - from + 1, share);
}

/* Gives the share of the band's power that the lines hold. */
static double find_lines(struct excitation *excitation, const struct spectrum *spectrum,
			 double highest_hz)
{
	const double *power = spectrum->power, lobe_hz = 1.5 * spectrum->resolution_hz;
	double top = quantile_between(spectrum, ABOVE_BREATHING_HZ, highest_hz, 1);
	double held = 0, all = 0;

	for (size_t k = bin_of(spectrum, LOWEST_HZ); k <= bin_of(spectrum, highest_hz); k++) {
		double hz = (double)k * spectrum->bin_hz, left, right;
		bool above_breathing = hz > ABOVE_BREATHING_HZ;

		all += above_breathing * power[k];
		if (power[k] < (above_breathing ? LEAST_SHARE : 10 * LEAST_SHARE) * top ||
		    power[k] <= power[k - 1] ||
		    power[k] < quantile_between(spectrum, hz - lobe_hz, hz + lobe_hz, 1) ||
		    !(power[k] > PROMINENCE * quantile_between(spectrum, hz - NEIGHBOURHOOD_HZ,
							       hz + NEIGHBOURHOOD_HZ, 0.2)))
			continue;
		if (excitation->count == MOST_FREQUENCIES)
			return 0;
		left = log(power[k - 1] / power[k]);
		right = log(power[k + 1] / power[k]);
		excitation->hz[excitation->count++] =
			hz + spectrum->bin_hz * (left - right) / (2 * (left + right));
		held += above_breathing * power[k] * lobe_hz / spectrum->bin_hz;
	}
	return held / all;
}

/* The noise is read above the band. What is too loud there for a sensor is a wider excitation. */
static double noise_power(const struct spectrum *spectrum, double highest_hz)
{
	double nyquist_hz = (double)spectrum->count * spectrum->bin_hz;

	return fmin(quantile_between(spectrum, fmin(highest_hz, 0.8 * nyquist_hz), nyquist_hz, 0.5),
		    MOST_NOISE_PA * MOST_NOISE_PA / (double)spectrum->count);
}

static void lay_grid(struct excitation *excitation, const struct spectrum *spectrum,
		     double highest_hz)
{
	double top = quantile_between(spectrum, ABOVE_BREATHING_HZ, highest_hz, 0.95);
	double least = fmax(LEAST_SHARE * top, BAND_PROMINENCE * noise_power(spectrum, highest_hz));

	*excitation = (struct excitation){ .is_broadband = true, .window_s = WINDOW_S };
	for (int hz = (int)ceil(ABOVE_BREATHING_HZ); hz <= (int)highest_hz; hz++)
		if (quantile_between(spectrum, hz - 0.5, hz + 0.5, 0.75) > least)
			excitation->hz[excitation->count++] = hz;
}

static double forced_pressure_pa(const struct spectrum *spectrum, double highest_hz)
{
	double sum = 0, noise = noise_power(spectrum, highest_hz);

	for (size_t k = bin_of(spectrum, ABOVE_BREATHING_HZ); k <= bin_of(spectrum, highest_hz);
	     k++)
		sum += spectrum->power[k] - noise;
	return sqrt(fmax(sum, 0));
}

double excitation_spacing_hz(const struct excitation *excitation, size_t index)
{
	const double *hz = excitation->hz + index;

	return fmin(index ? hz[0] - hz[-1] : INFINITY,
		    index + 1 < excitation->count ? hz[1] - hz[0] : INFINITY);
}

size_t excitation_nearest(const struct excitation *excitation, double hz)
{
	size_t best = 0;

	for (size_t i = 1; i < excitation->count; i++)
		if (fabs(excitation->hz[i] - hz) < fabs(excitation->hz[best] - hz) + 0.1)
			best = i;
	return best;
}

int excitation_find(struct excitation *excitation, const struct trial *trial, struct error *error)
{
	double highest_hz = fmin(HIGHEST_HZ, HIGHEST_SHARE * trial->rate_hz);
	double closest_hz = INFINITY, in_lines, forced_pa;
	struct spectrum spectrum;

	if (highest_hz < 2 * ABOVE_BREATHING_HZ)
		return refuse(error, "%.0f samples a second are too few for oscillometry",
			      trial->rate_hz);
	if ((double)trial->count < SHORTEST_S * trial->rate_hz)
		return refuse(error, "%.1f s is too short for oscillometry; record 30 s",
			      (double)trial->count / trial->rate_hz);
	spectrum = power_spectrum(trial);
	*excitation = (struct excitation){ 0 };
	in_lines = find_lines(excitation, &spectrum, highest_hz);
	for (size_t i = 0; i < excitation->count; i++)
		closest_hz = fmin(closest_hz, excitation_spacing_hz(excitation, i));
	excitation->window_s = fmax(WINDOW_S, 2 / closest_hz);
	if (!(in_lines > 0.3) || closest_hz < CLOSEST_LINES_HZ)
		lay_grid(excitation, &spectrum, highest_hz);
	forced_pa = forced_pressure_pa(&spectrum, highest_hz);
	free(spectrum.power);
	if (!excitation->count || forced_pa < LEAST_PRESSURE_PA)
		return refuse(
			error,
			"the mouth's pressure holds no forced oscillation between %.0f and %.0f Hz; check the loudspeaker and the pressure's unit",
			ceil(ABOVE_BREATHING_HZ), highest_hz);
	return 0;
}

// SPDX-License-Identifier: GPL-3.0-or-later
#include "signal/spectroscopy/sweep.h"

#include <gsl/gsl_math.h>

#include "core/base/memory.h"
#include "signal/spectroscopy/search.h"

/* The calibrated baseline may be tilted and bent, as by a change of temperature or a fogged mirror. */
#define SMOOTH_TERMS 3
#define MOST_TERMS   (SMOOTH_TERMS + 2 * FRINGES_MAX)

#define SHIFT_SD_PER_CM 0.01
#define WIDTH_SD	0.2

/* How far the expected position of the line moves to where it was last seen. */
#define TRACKING_GAIN 0.05

#define LEAST_TRANSMISSION 0.4
#define FULL_SCALE_COUNTS  65520

/* The fit is repeated if the transmission that it finds is this far from the one it assumed. */
#define TRANSMISSION_TOLERANCE 0.002
#define SETTLING_FITS	       8

/* Half widths of the line that must lie between its centre and either end of the sweep. */
#define MARGIN_WIDTHS 1.5

/*
 * Residuals above the first multiple of the noise start a search for the line, and above the second
 * are a fault. Real lines are not quite Voigt's, so a share of the absorbed light is allowed too.
 */
#define SEARCH_NOISE	1.4
#define MISFIT_NOISE	2.5
#define SHAPE_ALLOWANCE 0.01

/* A search costs some fifty fits, so after one that did not help the next must wait. */
#define SEARCH_PAUSE 25

/* No one breathes outside these: a sensor that says so is unplugged. */
#define LEAST_PA  25e3
#define MOST_PA	  300e3
#define COLDEST_K 275.0
#define WARMEST_K 330.0

#define LANES 8

struct sweep_fitter {
	struct voigt_fit *fit;
	enum absorber gas;
	double path_cm;
	size_t skipped;
	size_t points;
	double low_per_cm, high_per_cm;
	double level_counts; /* the baseline's mean, by which the light is divided */
	double dark;
	double offset_mean;
	size_t terms;
	double term_mean[MOST_TERMS];
	double transmission;
	double brightness; /* of the last spectrum: the transmission, less what the gas absorbs */
	struct voigt_prior prior;
	struct voigt_result result;
	bool warm;
	int pause;
	float offset[SWEEP_MAX_POINTS];
};

const char *sweep_fault_text(enum sweep_fault fault)
{
	static const char *const text[SWEEP_FAULTS] = {
		[SWEEP_GOOD] = "no fault",
		[SWEEP_BLOCKED] = "the beam is blocked; clean and dry the mirrors",
		[SWEEP_SATURATED] = "the photodiode is saturated; lower its gain and calibrate",
		[SWEEP_LINE_LOST] = "the line has left the sweep; check the laser's temperature",
		[SWEEP_MISFIT] = "the spectrum does not fit the gas's lines; calibrate the laser",
		[SWEEP_NO_STATE] = "the airway's pressure or temperature is missing or absurd",
		[SWEEP_NO_WATER] = "the water's laser gives no value; look at the V-path",
		[SWEEP_OFF_PACE] =
			"it sweeps at another pace than it was calibrated for; calibrate the laser",
	};

	return text[fault];
}

static void take_calibration(struct sweep_fitter *fitter,
			     const struct sweep_calibration *calibration, double *envelope)
{
	const double *wavenumber = calibration->wavenumber_per_cm + fitter->skipped;
	const double *baseline = calibration->baseline_counts + fitter->skipped;
	const double points = (double)fitter->points;

	fitter->low_per_cm = fmin(wavenumber[0], wavenumber[fitter->points - 1]);
	fitter->high_per_cm = fmax(wavenumber[0], wavenumber[fitter->points - 1]);
	for (size_t i = 0; i < fitter->points; i++)
		fitter->level_counts += baseline[i] / points;
	for (size_t i = 0; i < fitter->points; i++) {
		const double u = (2 * wavenumber[i] - fitter->low_per_cm - fitter->high_per_cm) /
				 (fitter->high_per_cm - fitter->low_per_cm);

		envelope[i] = baseline[i] / fitter->level_counts;
		fitter->offset[i] = (float)((calibration->offset_counts[fitter->skipped + i] -
					     calibration->dark_counts) /
					    fitter->level_counts);
		fitter->offset_mean += fitter->offset[i] / points;
		fitter->term_mean[0] += envelope[i] / points;
		fitter->term_mean[1] += envelope[i] * u / points;
		fitter->term_mean[2] += envelope[i] * (1.5 * u * u - 0.5) / points;
	}
}

/*
 * Each spectrum finds by itself how far the fringes have moved since the calibration. A prior or a
 * memory of their phases would save a little noise, but leave an error that no averaging removes.
 */
static void free_fringes(struct sweep_fitter *fitter, const struct sweep_calibration *calibration,
			 const double *envelope)
{
	const double *wavenumber = calibration->wavenumber_per_cm + fitter->skipped;
	double values[SWEEP_MAX_POINTS];

	for (size_t term = SMOOTH_TERMS; term < fitter->terms; term++) {
		for (size_t i = 0; i < fitter->points; i++) {
			values[i] = envelope[i] * fringes_term(&calibration->fringes,
							       term - SMOOTH_TERMS, wavenumber[i]);
			fitter->term_mean[term] += values[i] / (double)fitter->points;
		}
		voigt_fit_set_term(fitter->fit, term, values);
	}
}

struct sweep_fitter *sweep_fitter_new(const struct sweep_calibration *calibration)
{
	struct sweep_fitter *fitter = xcalloc(1, sizeof(*fitter));
	double envelope[SWEEP_MAX_POINTS];

	fitter->gas = calibration->gas;
	fitter->path_cm = calibration->path_cm;
	fitter->skipped = sweep_settling_points(calibration->points);
	fitter->points = calibration->points - fitter->skipped;
	fitter->terms = SMOOTH_TERMS + 2 * calibration->fringes.count;
	fitter->transmission = 1;
	take_calibration(fitter, calibration, envelope);
	fitter->dark = calibration->dark_counts / fitter->level_counts;
	fitter->prior = (struct voigt_prior){
		.noise = calibration->noise_counts / M_SQRT2 / fitter->level_counts,
		.shift_sd_per_cm = SHIFT_SD_PER_CM,
		.width_sd = WIDTH_SD,
	};
	fitter->fit = voigt_fit_new(&(struct voigt_setup){
		.gas = calibration->gas,
		.path_cm = calibration->path_cm,
		.points = fitter->points,
		.wavenumber_per_cm = calibration->wavenumber_per_cm + fitter->skipped,
		.envelope = envelope,
		.terms = fitter->terms,
	});
	free_fringes(fitter, calibration, envelope);
	return fitter;
}

void sweep_fitter_free(struct sweep_fitter *fitter)
{
	if (!fitter)
		return;
	voigt_fit_free(fitter->fit);
	free(fitter);
}

struct tally {
	uint32_t sum[LANES];
	uint32_t saturated[LANES];
};

/* With a constant @count, the compiler makes vector code of this. */
static inline void load_points(const uint16_t *restrict first, const uint16_t *restrict second,
			       const float *restrict offset, float *restrict light, size_t count,
			       const float scale[3], struct tally *restrict tally)
{
	const float per_count = scale[0], transmission = scale[1], dark = scale[2];

	for (size_t i = 0; i < count; i++) {
		const int32_t a = first[i], b = second[i];

		light[i] = (float)(a + b) * per_count - dark - offset[i] * transmission;
		tally->sum[i] += (uint32_t)(a + b);
		tally->saturated[i] |= (uint32_t)(a >= FULL_SCALE_COUNTS) |
				       (b >= FULL_SCALE_COUNTS);
	}
}

/* Averages the sweeps and takes off the resting laser's light, which the optics dim like any other. */
static enum sweep_fault load(struct sweep_fitter *fitter, const uint16_t *first,
			     const uint16_t *second)
{
	const float scale[3] = { (float)(0.5 / fitter->level_counts), (float)fitter->transmission,
				 (float)fitter->dark };
	float *light = voigt_fit_light(fitter->fit);
	struct tally tally = { 0 };
	double mean = 0;
	size_t at;

	first += fitter->skipped;
	second += fitter->skipped;
	for (at = 0; at + LANES <= fitter->points; at += LANES)
		load_points(first + at, second + at, fitter->offset + at, light + at, LANES, scale,
			    &tally);
	load_points(first + at, second + at, fitter->offset + at, light + at, fitter->points - at,
		    scale, &tally);
	for (size_t i = 0; i < LANES; i++) {
		if (tally.saturated[i])
			return SWEEP_SATURATED;
		mean += tally.sum[i];
	}
	fitter->brightness = (mean * scale[0] / (double)fitter->points - fitter->dark) /
			     (1 + fitter->offset_mean);
	return fitter->brightness < LEAST_TRANSMISSION ? SWEEP_BLOCKED : SWEEP_GOOD;
}

static bool residuals_within(const struct sweep_fitter *fitter, double noises)
{
	const struct line_shape *line = voigt_fit_target(fitter->fit);
	const double depth = fitter->result.parameter[VOIGT_FRACTION] * line->area_per_cm2 *
			     fitter->path_cm / (M_PI * line->air_width_per_cm);

	return fitter->result.residual_sd <
	       noises * fitter->prior.noise + SHAPE_ALLOWANCE * fmin(1, fabs(depth));
}

/* The light of both lasers without the gas, over what they gave when calibrated. */
static double found_transmission(const struct sweep_fitter *fitter)
{
	double light = fitter->transmission * fitter->offset_mean;

	for (size_t k = 0; k < fitter->terms; k++)
		light += fitter->result.parameter[VOIGT_BASELINE + k] * fitter->term_mean[k];
	return light / (1 + fitter->offset_mean);
}

/* Fits until the transmission that is found is the one by which the offset was taken off. */
static enum sweep_fault settle(struct sweep_fitter *fitter, const uint16_t *first,
			       const uint16_t *second)
{
	for (int attempt = 0; attempt < SETTLING_FITS; attempt++) {
		const enum sweep_fault fault = load(fitter, first, second);
		const double assumed = fitter->transmission;

		if (fault != SWEEP_GOOD)
			return fault;
		if (!fitter->warm)
			voigt_fit_guess(fitter->fit, fitter->prior.shift_per_cm, &fitter->result);
		fitter->warm = voigt_fit_run(fitter->fit, &fitter->prior, &fitter->result);
		if (!fitter->warm)
			break;
		fitter->transmission =
			fmax(LEAST_TRANSMISSION, fmin(2, found_transmission(fitter)));
		if (fabs(fitter->transmission - assumed) < TRANSMISSION_TOLERANCE)
			return residuals_within(fitter, MISFIT_NOISE) ? SWEEP_GOOD : SWEEP_MISFIT;
	}
	return SWEEP_MISFIT;
}

/* Looks from where the line belongs to somewhat beyond the ends of the sweep. */
static enum sweep_fault search(struct sweep_fitter *fitter, const uint16_t *first,
			       const uint16_t *second)
{
	const double expected = fitter->prior.shift_per_cm;
	enum sweep_fault fault = SWEEP_MISFIT;

	fitter->warm = voigt_search(
		fitter->fit, fabs(expected) + 0.7 * (fitter->high_per_cm - fitter->low_per_cm),
		&fitter->prior, &fitter->result);
	if (fitter->warm)
		fault = settle(fitter, first, second);
	if (fault != SWEEP_GOOD)
		fitter->prior.shift_per_cm = expected;
	if (fault != SWEEP_GOOD || !residuals_within(fitter, SEARCH_NOISE))
		fitter->pause = SEARCH_PAUSE;
	return fault;
}

/* The search comes last: an offset taken off at the wrong transmission looks like a line's wing. */
static enum sweep_fault measure(struct sweep_fitter *fitter, const uint16_t *first,
				const uint16_t *second)
{
	enum sweep_fault fault = settle(fitter, first, second);

	if (fault == SWEEP_MISFIT) {
		fitter->transmission = fitter->brightness;
		fitter->warm = false;
		fault = settle(fitter, first, second);
	}
	if (fitter->pause > 0)
		fitter->pause--;
	else if (fault == SWEEP_MISFIT ||
		 (fault == SWEEP_GOOD && !residuals_within(fitter, SEARCH_NOISE)))
		return search(fitter, first, second);
	return fault;
}

/* No one breathes gas without oxygen, so there a flat spectrum too means that the line has gone. */
static bool line_is_lost(const struct sweep_fitter *fitter, bool seen)
{
	const double shift = seen ? fitter->result.parameter[VOIGT_SHIFT] :
				    fitter->prior.shift_per_cm;
	const double centre = voigt_fit_target(fitter->fit)->centre_per_cm + shift;
	const double margin = MARGIN_WIDTHS * voigt_half_width(fitter->fit);

	return centre < fitter->low_per_cm + margin || centre > fitter->high_per_cm - margin ||
	       (fitter->gas == ABSORBER_O2 && !seen);
}

struct sweep_reading sweep_fitter_read(struct sweep_fitter *fitter, const uint16_t *first,
				       const uint16_t *second, const struct sweep_gas *gas)
{
	const struct voigt_result *result = &fitter->result;
	struct sweep_reading reading = { NAN, NAN, NAN, NAN, NAN, SWEEP_GOOD, false };

	if (!(gas->pressure_pa > LEAST_PA && gas->pressure_pa < MOST_PA &&
	      gas->temperature_k > COLDEST_K && gas->temperature_k < WARMEST_K)) {
		reading.fault = SWEEP_NO_STATE;
		return reading;
	}
	voigt_fit_set_gas(fitter->fit, gas->pressure_pa, gas->temperature_k, gas->fraction);
	reading.fault = measure(fitter, first, second);
	if (reading.fault != SWEEP_GOOD) {
		fitter->warm = false;
		return reading;
	}
	reading.line_seen = voigt_line_seen(result);
	reading.shift_per_cm = result->parameter[VOIGT_SHIFT];
	reading.transmission = fitter->transmission;
	reading.residual_sd = result->residual_sd / fitter->transmission;
	if (reading.line_seen)
		fitter->prior.shift_per_cm +=
			TRACKING_GAIN * (reading.shift_per_cm - fitter->prior.shift_per_cm);
	if (line_is_lost(fitter, reading.line_seen)) {
		reading.fault = SWEEP_LINE_LOST;
		return reading;
	}
	reading.fraction = result->parameter[VOIGT_FRACTION];
	reading.fraction_sd = result->fraction_sd;
	return reading;
}

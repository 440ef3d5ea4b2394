// SPDX-License-Identifier: GPL-3.0-or-later
/* One absorption spectrum to a mole fraction: Smith et al., Sci Rep 11:5252 (2021), Methods. */
#include <gsl/gsl_sort.h>
#include <math.h>

#include "analysis/methods/method.h"
#include "analysis/methods/spectrum/baseline.h"
#include "core/base/memory.h"
#include "core/numeric/series.h"
#include "core/numeric/statistics.h"
#include "core/physics/gas.h"
#include "signal/spectroscopy/path.h"
#include "signal/spectroscopy/search.h"

#define PER_CM 100.0

/* The limits below are our choices. A fit has up to 14 unknowns, and needs twice as many points. */
#define FEWEST_POINTS 30

/* A spectrum must reach this many half widths to each side of a line, and have points within it. */
#define MARGIN_WIDTHS	   1.0
#define FEWEST_LINE_POINTS 3

/* Residuals beyond the noise, as a share of the line's depth, that earn a warning or a refusal. */
#define POOR_FIT   0.005
#define FAILED_FIT 0.04

/* Widths this far from HITRAN's mean a wrong pressure or axis more often than a strange gas. */
#define ODD_WIDTH 0.12

/* No diode's power bends so within a sweep. */
#define ODD_DEGREE 6

/* So many equal values at the top are a converter's limit, if the spectrum is otherwise noisy. */
#define CLIPPED_POINTS 5

static const struct signal_spec signals[] = {
	{ "wavenumber", "1/cm", .required = true, .help = "Vacuum wavenumber" },
	{ "intensity", "", .help = "Transmitted light, in any unit; this or absorbance is needed" },
	{ "absorbance", "", .help = "The logarithm of the light lost, to absorbance_base",
	  .table_only = true },
	{ 0 },
};

/* The rows that have both numbers, in order of wavenumber. */
struct points {
	size_t count;
	double *wavenumber_per_cm;
	double *light;
	double level; /* the intensity that is a light of 1 */
};

static int take_points(const struct trial *trial, struct points *points, struct error *error)
{
	const double *wavenumber = trial_signal(trial, "wavenumber");
	const double *intensity = trial_signal(trial, "intensity");
	const double *absorbance = trial_signal(trial, "absorbance");
	const double log_base = settings_is(&trial->settings, "absorbance_base", "10") ? M_LN10 : 1;
	const double offset = settings_number(&trial->settings, "offset");

	if (!intensity && !absorbance)
		return refuse(
			error,
			"there is no column for intensity or absorbance: name one with --column intensity=HEADER");
	for (size_t i = 0; i < trial->count; i++) {
		const double light = intensity ? intensity[i] - offset :
						 exp(-log_base * absorbance[i]);

		if (!isfinite(wavenumber[i]) || !isfinite(light))
			continue;
		points->wavenumber_per_cm[points->count] = wavenumber[i] / PER_CM;
		points->light[points->count++] = light;
	}
	if (points->count < FEWEST_POINTS)
		return refuse(error, "the spectrum has %zu points; a fit needs %d", points->count,
			      FEWEST_POINTS);
	gsl_sort2(points->wavenumber_per_cm, 1, points->light, 1, points->count);
	points->level = stats_median(points->light, points->count);
	if (!(points->level > 0))
		return refuse(error,
			      "there is no light: the beam is blocked, or the offset is too high");
	for (size_t i = 0; i < points->count; i++)
		points->light[i] /= points->level;
	return 0;
}

static int check_not_clipped(const struct points *points, struct error *error)
{
	const double top = points->light[series_argmax(points->light, points->count)];
	size_t at_top = 0, repeats = 0;

	for (size_t i = 1; i < points->count; i++) {
		if (points->light[i] != points->light[i - 1])
			continue;
		at_top += points->light[i] == top;
		repeats += points->light[i] != top;
	}
	if (at_top + 1 == points->count)
		return refuse(error,
			      "the intensity never changes: the detector is saturated or dead");
	if (at_top + 1 >= CLIPPED_POINTS && at_top > 2 * repeats)
		return refuse(error,
			      "the detector is saturated: %zu points stand at the top of its range",
			      at_top + 1);
	return 0;
}

/* The gas's strongest line within the spectrum, or with ABSORBER_COUNT the most central target. */
static const struct spectral_line *find_line(const struct points *points, enum absorber gas)
{
	const double low = points->wavenumber_per_cm[0];
	const double high = points->wavenumber_per_cm[points->count - 1];
	const struct spectral_line *best = NULL;
	double best_merit = -INFINITY;

	for (size_t i = 0; i < line_table_count; i++) {
		const struct spectral_line *line = &line_table[i];
		const struct spectral_line *target = absorber_target(line->absorber);
		const double merit = gas == ABSORBER_COUNT ?
					     -fabs(line->wavenumber_per_cm - (low + high) / 2) :
					     line->strength_cm;

		if (line->wavenumber_per_cm < low || line->wavenumber_per_cm > high ||
		    (gas == ABSORBER_COUNT ? line != target : line->absorber != gas) ||
		    line->strength_cm < target->strength_cm / 2 || merit <= best_merit)
			continue;
		best = line;
		best_merit = merit;
	}
	return best;
}

static int choose_line(const struct settings *given, const struct points *points,
		       const struct spectral_line **line, struct error *error)
{
	const double low = points->wavenumber_per_cm[0];
	const double high = points->wavenumber_per_cm[points->count - 1];
	enum absorber gas = ABSORBER_COUNT;

	absorber_from_name(settings_text(given, "gas"), &gas);
	*line = find_line(points, gas);
	if (*line)
		return 0;
	if (gas == ABSORBER_COUNT)
		return refuse(error, "no known line lies between %.3f and %.3f /cm", low, high);
	return refuse(error,
		      "the line of %s, at %.3f /cm, is outside the spectrum (%.3f to %.3f /cm)",
		      absorber_name(gas), absorber_target(gas)->wavenumber_per_cm, low, high);
}

static int check_line(const struct spectrum *spectrum, const struct spectrum_fit *fit,
		      const struct spectral_line *line, struct error *error)
{
	const double centre = line->wavenumber_per_cm + fit->voigt.parameter[VOIGT_SHIFT] +
			      fit->target.centre_per_cm -
			      absorber_target(spectrum->gas)->wavenumber_per_cm;
	const double margin = MARGIN_WIDTHS * fit->half_width_per_cm;
	size_t within = 0;

	if (centre - margin < spectrum->wavenumber_per_cm[0] ||
	    centre + margin > spectrum->wavenumber_per_cm[spectrum->points - 1])
		return refuse(error,
			      "the line has left the sweep: it lies at %.3f /cm, %.3f /cm wide",
			      centre, 2 * fit->half_width_per_cm);
	for (size_t i = 0; i < spectrum->points; i++)
		within += fabs(spectrum->wavenumber_per_cm[i] - centre) <=
			  2 * fit->half_width_per_cm;
	if (within < FEWEST_LINE_POINTS)
		return refuse(error, "the line is not resolved: only %zu points lie on it", within);
	if (fit->voigt.parameter[VOIGT_FRACTION] < -LINE_SEEN_SD * fit->voigt.fraction_sd - 1e-7)
		return refuse(
			error,
			"the line is a peak, not a dip: the intensity must be transmitted light");
	if (fit->voigt.parameter[VOIGT_FRACTION] > 1.05)
		return refuse(
			error,
			"the line is deeper than the pure gas would make it: check the path and pressure");
	return 0;
}

static int check_residuals(const struct spectrum *spectrum, const struct spectrum_fit *fit,
			   struct result *result, struct error *error)
{
	/* The noise is itself an estimate, from so many points. */
	const double allowed = fit->noise * (1.1 + 5 / sqrt((double)spectrum->points));
	const double excess = sqrt(fmax(0, pow(fit->voigt.residual_sd, 2) - allowed * allowed));
	double depth = 0;

	for (size_t i = 0; i < spectrum->points; i++)
		depth = fmax(depth, fit->baseline[i] - fit->model[i]);
	if (excess > FAILED_FIT * depth && fit->voigt.residual_sd > 3 * allowed)
		return refuse(
			error,
			"the spectrum does not fit the lines of %s: the residuals are %.0f times the noise; check the gas, the axis and the pressure",
			absorber_name(spectrum->gas), fit->voigt.residual_sd / fit->noise);
	if (excess > POOR_FIT * depth)
		result_warn(
			result, "poor_fit",
			"the residuals are %.1f times the noise, so the uncertainty is too small",
			fit->voigt.residual_sd / fit->noise);
	return 0;
}

static void add_warnings(const struct trial *trial, const struct spectrum *spectrum,
			 const struct spectrum_fit *fit, struct result *result)
{
	const double width = fit->voigt.parameter[VOIGT_WIDTH];

	if (spectrum->points < trial->count)
		result_warn(result, "missing_points", "%zu rows lack a number and were left out",
			    trial->count - spectrum->points);
	if (!settings_given(&trial->settings, "path_cm") &&
	    !settings_given(&trial->settings, "mirror_separation_mm"))
		result_warn(result, "assumed_path", "path_cm was not given: %g cm is assumed",
			    spectrum->path_cm);
	if (!trial_signal(trial, "intensity") &&
	    !settings_given(&trial->settings, "absorbance_base"))
		result_warn(
			result, "assumed_base",
			"absorbance_base was not given: e is assumed, and 10 would make the fraction 2.3 times as large");
	if (!settings_given(&trial->settings, "temperature_K"))
		result_warn(result, "assumed_temperature",
			    "temperature_K was not given: %g K is assumed",
			    spectrum->temperature_k);
	if (spectrum->temperature_k < LINES_COLDEST_K || spectrum->temperature_k > LINES_WARMEST_K)
		result_warn(result, "extrapolated",
			    "the partition sums are extrapolated beyond %g to %g K",
			    LINES_COLDEST_K, LINES_WARMEST_K);
	if (fit->fraction < 3 * fit->fraction_sd)
		result_warn(result, "not_detected",
			    "no %s is seen: the fraction is within the noise",
			    absorber_name(spectrum->gas));
	if (!isnan(fit->weak_line_ratio))
		result_warn(
			result, "weak_lines",
			"the weak lines nearby are %.2f times as strong as listed; the fraction is that of the strong line",
			fit->weak_line_ratio);
	if (spectrum->degree < 0 && fit->degree >= ODD_DEGREE)
		result_warn(
			result, "odd_baseline",
			"the baseline needs degree %d, and may be hiding an unlisted line: compare with baseline_degree=2",
			fit->degree);
	if (fabs(width - 1) > ODD_WIDTH)
		result_warn(
			result, "odd_width",
			"the line is %.2f times as wide as in air: check the pressure and the axis",
			width);
}

/* The paper's detection limit: the fraction whose peak absorbance equals the residuals' scatter. */
static double detection_limit(const struct spectrum *spectrum, const struct spectrum_fit *fit,
			      const struct spectral_line *line)
{
	double dimness = 0;

	/* The noise is even in the light, and so larger in absorbance where there is less light. */
	for (size_t i = 0; i < spectrum->points; i++)
		dimness += pow(fit->baseline[i], -2) / (double)spectrum->points;
	return fit->voigt.residual_sd * sqrt(dimness) /
	       (spectrum->path_cm *
		absorber_absorptivity(
			spectrum->gas, 0, spectrum->pressure_pa, spectrum->temperature_k,
			line->wavenumber_per_cm + line->air_shift_per_cm * spectrum->pressure_pa /
							  STANDARD_PRESSURE_PA));
}

static void add_values(const struct spectrum *spectrum, const struct spectrum_fit *fit,
		       const struct spectral_line *line, struct result *result)
{
	const double *parameter = fit->voigt.parameter;
	const double half =
		stats_t95((double)spectrum->points - fit->degree - 4) * fit->fraction_sd;
	struct value *fraction =
		result_add_headline(result, "fraction", "Mole fraction", "ppm", fit->fraction);

	value_set_uncertainty(fraction, fit->fraction_sd);
	value_set_interval(fraction, fit->fraction - half, fit->fraction + half);
	result_add_finding(result, "gas", "Gas", "%s", absorber_name(spectrum->gas));
	result_add_headline(result, "detection_limit", "Detection limit", "ppm",
			    detection_limit(spectrum, fit, line));
	result_add_value(result, "path", "Optical path", "cm", spectrum->path_cm / PER_CM);
	if (voigt_line_seen(&fit->voigt)) {
		result_add_value(result, "line_shift", "Line shift", "1/cm",
				 parameter[VOIGT_SHIFT] * PER_CM);
		result_add_value(result, "width_ratio", "Width over that in air", "",
				 parameter[VOIGT_WIDTH]);
	}
	result_add_value(result, "residual_sd", "Residual SD, of the light", "ppm",
			 fit->voigt.residual_sd);
	result_add_value(result, "baseline_degree", "Baseline degree", "", fit->degree);
	if (fit->fringe_period_per_cm > 0)
		result_add_value(result, "fringe_period", "Fringe period", "1/cm",
				 fit->fringe_period_per_cm * PER_CM);
	if (fit->other_gas != ABSORBER_COUNT) {
		result_add_finding(result, "other_gas", "Other gas fitted", "%s",
				   absorber_name(fit->other_gas));
		result_add_value(result, "other_fraction", "Other gas", "ppm", fit->other_fraction);
	}
}

static void add_residuals(const struct points *points, const struct spectrum_fit *fit,
			  struct result *result)
{
	static const struct column_spec columns[] = {
		{ "wavenumber", "Wavenumber", "1/cm" }, { "intensity", "Intensity", "" },
		{ "baseline", "Baseline", "" },		{ "fitted", "Fitted", "" },
		{ "residual", "Residual", "" },		{ 0 },
	};
	const size_t count = points->count;
	struct table *table = result_add_table(result, "residuals", "Residuals", columns);
	autofree double *axis = xcalloc(4 * count, sizeof(*axis));
	double *measured = axis + count, *fitted = measured + count, *residual = fitted + count;
	struct plot *plot;

	for (size_t i = 0; i < count; i++) {
		axis[i] = points->wavenumber_per_cm[i] * PER_CM;
		measured[i] = log(fit->baseline[i] / points->light[i]);
		fitted[i] = log(fit->baseline[i] / fit->model[i]);
		residual[i] = points->light[i] - fit->model[i];
		table_add_row(table);
		table_set(table, "wavenumber", axis[i]);
		table_set(table, "intensity", points->level * points->light[i]);
		table_set(table, "baseline", points->level * fit->baseline[i]);
		table_set(table, "fitted", points->level * fit->model[i]);
		table_set(table, "residual", points->level * residual[i]);
	}
	plot = result_add_plot(result, "absorbance", "Spectrum", AXIS("Wavenumber", "1/cm"),
			       AXIS("Absorbance", ""));
	plot_add_curve(plot, "Measured", CURVE_POINTS, axis, measured, count);
	plot_add_curve(plot, "Voigt fit", CURVE_DASHED, axis, fitted, count);
	plot = result_add_plot(result, "residuals", "Residuals", AXIS("Wavenumber", "1/cm"),
			       AXIS("Share of the light", "ppm"));
	plot_add_curve(plot, "", CURVE_LINE, axis, residual, count);
}

static int measure(const struct prepared *prepared, struct result *result, struct error *error)
{
	const struct trial *trial = &prepared->trial;
	const struct settings *given = &trial->settings;
	const double degree = settings_number(given, "baseline_degree");
	autofree double *memory = xcalloc(2 * trial->count + 1, sizeof(*memory));
	struct points points = { .wavenumber_per_cm = memory, .light = memory + trial->count };
	const struct spectral_line *line;
	struct spectrum spectrum;
	struct spectrum_fit fit;
	int status;

	if (take_points(trial, &points, error) || check_not_clipped(&points, error) ||
	    choose_line(given, &points, &line, error))
		return -1;
	spectrum = (struct spectrum){
		.gas = line->absorber,
		.pressure_pa = settings_number(given, "pressure_kPa"),
		.temperature_k = settings_number(given, "temperature_K"),
		.points = points.count,
		.wavenumber_per_cm = points.wavenumber_per_cm,
		.light = points.light,
		.degree = isnan(degree) ? -1 : (int)degree,
	};
	if (path_from_settings(given, "path_cm", spectrum.gas, &spectrum.path_cm, error))
		return -1;
	if (!spectrum_fit_find(&spectrum, &fit))
		status = refuse(
			error,
			"no fit to the lines of %s converges: check the gas, the axis, the path and the pressure",
			absorber_name(spectrum.gas));
	else if (check_line(&spectrum, &fit, line, error))
		status = -1;
	else
		status = check_residuals(&spectrum, &fit, result, error);
	if (!status) {
		add_values(&spectrum, &fit, line, result);
		add_warnings(trial, &spectrum, &fit, result);
		add_residuals(&points, &fit, result);
	}
	spectrum_fit_clear(&fit);
	return status;
}

const struct method spectrum_method = {
	.name = "spectrum",
	.title = "Absorption spectrum",
	.summary = "A gas's mole fraction from one laser absorption spectrum",
	.example = "sweep.csv --set gas=c2h2 --set path_cm=56.7 --set temperature_K=303",
	.signals = signals,
	.settings = spectrum_settings,
	.sampling = SAMPLING_UNTIMED,
	.measure = measure,
	.rules = { .same_findings = "gas" },
};

// SPDX-License-Identifier: GPL-3.0-or-later
#include "analysis/methods/voc/ions.h"

#include <math.h>
#include <string.h>

#include "core/base/memory.h"
#include "core/base/text.h"
#include "core/numeric/series.h"
#include "core/numeric/statistics.h"
#include "core/physics/gas.h"

#define HYDRONIUM_MZ 19.018
#define ISOTOPE_MZ   21.022
#define CLUSTER_MZ   37.028
#define AMMONIUM_MZ  18.034
#define OXYGEN_MZ    31.989
#define SAME_MZ	     0.02 /* Isoprene and furan are 0.036 apart. */

#define LOSCHMIDT_M3   (STANDARD_PRESSURE_PA / (BOLTZMANN_J_K * ZERO_CELSIUS_K))
#define MOST_PARASITIC 0.02
#define MOST_DEPLETION 0.1 /* The linear formula then reads 5 % high. */
#define LEAST_PEAK_CPS 0.01
#define MOST_POINTS    32

/*
 * Our bounds on H3O+. Quadrupoles count 1e6 to 3e7 a second, and the newest time-of-flight
 * instruments about 1e8 once their transmission is allowed for.
 */
#define LEAST_PRIMARY_CPS      1e4
#define MOST_PRIMARY_CPS       2e8
#define IMPOSSIBLE_PRIMARY_CPS 1e9

/* What a breath's higher readings lie between, with a margin of about five on the published ranges. */
static const struct {
	const char *name;
	double least, most;
} in_breath[] = { { "isoprene", 2 * PPB, 3 * PPM }, { "acetone", 30 * PPB, 500 * PPM } };

/* A condition of the drift tube: its signal, or else its setting. */
struct condition {
	const double *values;
	double fixed;
};

struct tube {
	struct condition pressure_pa, temperature_k, voltage_v;
	double length_m, mobility_m2_v_s, least_pa;

	const double *isotope_cps, *cluster_cps;
	double fixed_primary_cps, isotope_weight, cluster_weight;

	double mz[MOST_POINTS], transmission[MOST_POINTS];
	size_t point_count;
};

static double mass_of(const char *name)
{
	const char *digits = name + strcspn(name, "0123456789");
	autofree char *text = xstrdup(digits);
	double mz;

	if (strncmp(name, "mz", 2) != 0 && strncmp(name, "m/z", 3) != 0)
		return NAN;
	if (strchr(text, ','))
		*strchr(text, ',') = '.';
	return text_to_number(text, &mz) ? mz : NAN;
}

static bool has_values(const double *values, size_t count)
{
	return !isnan(values[series_argmax(values, count)]);
}

bool ions_present(const struct trial *trial)
{
	for (size_t i = 0; i < trial->signal_count; i++)
		if (mass_of(trial->signals[i].name) > 0 &&
		    has_values(trial->signals[i].values, trial->count))
			return true;
	return false;
}

/* A mass with two decimals or more tells isobars apart, and any other is nominal. */
static bool is_exact(double mz)
{
	return fabs(10 * mz - round(10 * mz)) > 1e-6;
}

const double *ions_find(const struct trial *trial, double mz)
{
	const double *best = NULL;
	double nearest = 0.5;

	for (size_t i = 0; i < trial->signal_count; i++) {
		double own = mass_of(trial->signals[i].name), distance = fabs(own - mz);

		if (!(distance < nearest) || (is_exact(own) && is_exact(mz) && distance > SAME_MZ))
			continue;
		best = trial->signals[i].values;
		nearest = distance;
	}
	return best;
}

static int read_transmission(struct tube *tube, const char *given, struct error *error)
{
	autofree char *list = given ? xstrdup(given) : NULL;
	char *rest = list;

	for (char *text; (text = strsep(&rest, ",")); tube->point_count++) {
		size_t at = tube->point_count;
		const char *mass = text_trim(strsep(&text, ":"));

		if (at == MOST_POINTS || !text || !text_to_number(mass, &tube->mz[at]) ||
		    !text_to_number(text_trim(text), &tube->transmission[at]) ||
		    tube->transmission[at] <= 0 || (at && tube->mz[at] <= tube->mz[at - 1]))
			return wrong_call(
				error,
				"transmission: give up to %d rising masses, each with a positive share, as in 21:0.6,37:0.8,69:1",
				MOST_POINTS);
	}
	return 0;
}

static double transmission(const struct tube *tube, double mz)
{
	if (tube->point_count < 2)
		return 1;
	return series_interpolate(tube->mz, tube->transmission, tube->point_count, mz);
}

static struct condition condition(const struct trial *trial, const char *signal, const char *key,
				  char **assumed)
{
	const double *values = trial_signal(trial, signal);

	if (settings_given(&trial->settings, key))
		values = NULL;
	else if (!values)
		text_append(assumed, "%s%s=%s", *assumed ? ", " : "", key,
			    settings_text(&trial->settings, key));
	return (struct condition){ values, settings_number(&trial->settings, key) };
}

static double condition_at(struct condition condition, size_t row)
{
	return condition.values ? condition.values[row] : condition.fixed;
}

/* Some software writes m/z 21 multiplied up to the primary ion, which no source could give twice. */
static double isotope_ratio(const struct tube *tube, const struct trial *trial,
			    struct result *result)
{
	const double cps = tube->isotope_cps ? stats_median(tube->isotope_cps, trial->count) : NAN;
	double ratio = settings_number(&trial->settings, "isotope_ratio"), primary_cps;

	if (isnan(tube->fixed_primary_cps) && !settings_given(&trial->settings, "isotope_ratio") &&
	    cps * ratio > IMPOSSIBLE_PRIMARY_CPS) {
		ratio = 1;
		result_warn(
			result, "primary_multiplied",
			"m/z 21 reads %.2g cps, so it is taken for the primary ion itself, multiplied up already; isotope_ratio overrules this",
			cps);
	}
	primary_cps = isnan(tube->fixed_primary_cps) ? cps * ratio : tube->fixed_primary_cps;
	if (primary_cps > MOST_PRIMARY_CPS || (primary_cps > 0 && primary_cps < LEAST_PRIMARY_CPS))
		result_warn(
			result, "odd_primary",
			"a primary ion of %.2g cps is unlike any instrument's, and every concentration is in inverse proportion to it: check isotope_ratio, which is 1 if m/z 21 is multiplied up already",
			primary_cps);
	return ratio;
}

static int read_tube(struct tube *tube, const struct trial *trial, struct result *result,
		     struct error *error)
{
	const struct settings *settings = &trial->settings;
	autofree char *assumed = NULL;

	*tube = (struct tube){
		.length_m = settings_number(settings, "drift_length_cm"),
		.mobility_m2_v_s = settings_number(settings, "mobility_cm2_V_s"),
		.least_pa = settings_number(settings, "min_drift_pressure_mbar"),
		.isotope_cps = ions_find(trial, ISOTOPE_MZ),
		.cluster_cps = ions_find(trial, CLUSTER_MZ),
		.fixed_primary_cps = settings_number(settings, "primary_cps"),
	};
	tube->pressure_pa = condition(trial, "drift_pressure", "drift_pressure_mbar", &assumed);
	tube->temperature_k =
		condition(trial, "drift_temperature", "drift_temperature_C", &assumed);
	tube->voltage_v = condition(trial, "drift_voltage", "drift_voltage_V", &assumed);
	if (read_transmission(tube, settings_text(settings, "transmission"), error))
		return -1;
	tube->isotope_weight = isotope_ratio(tube, trial, result) / transmission(tube, ISOTOPE_MZ);
	tube->cluster_weight =
		settings_number(settings, "cluster_weight") / transmission(tube, CLUSTER_MZ);
	if (!tube->isotope_cps && isnan(tube->fixed_primary_cps))
		return refuse(
			error,
			"there is no count rate at m/z 21 for the primary ion: name its column with --column mz21=HEADER, or set primary_cps");
	if (assumed)
		result_warn(result, "drift_assumed",
			    "the file lacks conditions of the drift tube, so these are assumed: %s",
			    assumed);
	return 0;
}

static int find_products(struct ions *ions, struct result *result, struct error *error)
{
	const struct trial *trial = ions->trial;
	struct compounds compounds;

	if (compounds_read(&compounds, &trial->settings, error))
		return -1;
	for (const struct compound *at = compounds.of; at < compounds.of + compounds.count; at++) {
		const double *cps = ions_find(trial, at->mz);
		double peak = cps ? cps[series_argmax(cps, trial->count)] : NAN;

		if (isnan(peak) && !compounds.are_default)
			return refuse(error, "there is no count rate at m/z %g for %s", at->mz,
				      at->name);
		if (peak > 0 && peak < LEAST_PEAK_CPS)
			return refuse(error, "the column of m/z %.0f holds no count rates", at->mz);
		if (isnan(peak))
			result_warn(result, "compound_missing",
				    "%s is left out: there is no count rate at m/z %g", at->name,
				    at->mz);
		else
			ions->products[ions->count++] =
				(struct product){ *at, cps, xcalloc(trial->count, sizeof(double)) };
	}
	if (!ions->count)
		return refuse(
			error,
			"there is no count rate at m/z 59 or 69; name others, as in --set compounds=methanol:mz=33");
	return 0;
}

/* H3O+, as an ideal analyser would count it. */
static double hydronium_cps(const struct tube *tube, size_t row)
{
	if (!tube->isotope_cps || !isnan(tube->fixed_primary_cps))
		return tube->fixed_primary_cps / transmission(tube, HYDRONIUM_MZ);
	return tube->isotope_weight * tube->isotope_cps[row];
}

static double precursor_cps(const struct tube *tube, size_t row)
{
	double hydronium = hydronium_cps(tube, row);

	if (!(hydronium > 0))
		return NAN;
	return hydronium + (tube->cluster_cps ? tube->cluster_weight * tube->cluster_cps[row] : 0);
}

static double density_m3(const struct tube *tube, size_t row)
{
	return condition_at(tube->pressure_pa, row) /
	       (BOLTZMANN_J_K * condition_at(tube->temperature_k, row));
}

/* The reaction time times the density. */
static double exposure_s_m3(const struct tube *tube, size_t row)
{
	double density = density_m3(tube, row), voltage_v = condition_at(tube->voltage_v, row);

	if (!(voltage_v > 0))
		return NAN;
	return tube->length_m * tube->length_m * density * density /
	       (tube->mobility_m2_v_s * LOSCHMIDT_M3 * voltage_v);
}

static void warn_of_parasite(const struct trial *trial, const struct tube *tube, double mz,
			     const char *ion, struct result *result)
{
	const double *cps = ions_find(trial, mz);
	size_t half_width = (size_t)(5 * trial->rate_hz);
	autofree double *share = NULL, *smooth = NULL;
	double worst;

	if (!cps)
		return;
	share = xcalloc(trial->count, sizeof(*share));
	for (size_t i = 0; i < trial->count; i++)
		share[i] = hydronium_cps(tube, i) > 0 ?
				   cps[i] / transmission(tube, mz) / hydronium_cps(tube, i) :
				   NAN;
	/* Over 10 s, as one count of 10 ms is noisy. */
	smooth = series_smooth(share, trial->count, half_width);
	worst = smooth[series_argmax(smooth, trial->count)];
	if (worst > MOST_PARASITIC)
		result_warn(
			result, "parasitic_ions",
			"m/z %.0f (%s) reaches %.1f %% of the primary ion at %.0f s, above the limit of 2 %%: adjust the ion source",
			mz, ion, 100 * worst,
			trial_time(trial, (double)series_argmax(smooth, trial->count)));
}

/* Why rows are missing. */
struct losses {
	double rows, low_pressure, depleted, unknown;
};

static void convert_row(struct ions *ions, const struct tube *tube, const double *per_cps,
			size_t row, struct losses *losses)
{
	double precursor = precursor_cps(tube, row), products = 0;
	double scale = 1 / (precursor * exposure_s_m3(tube, row));
	bool is_low = condition_at(tube->pressure_pa, row) < tube->least_pa * (1 - 1e-9);
	bool is_depleted;

	for (size_t i = 0; i < ions->count; i++)
		if (ions->products[i].cps[row] > 0)
			products += ions->products[i].cps[row] /
				    transmission(tube, ions->products[i].compound.mz);
	is_depleted = products > MOST_DEPLETION * precursor;
	for (size_t i = 0; i < ions->count; i++) {
		double cps = ions->products[i].cps[row];

		ions->products[i].fraction[row] =
			is_low || is_depleted || !isfinite(scale) ? NAN : cps * per_cps[i] * scale;
	}
	if (isnan(ions->products[0].cps[row]))
		return;
	losses->rows++;
	losses->low_pressure += is_low;
	losses->depleted += is_depleted && !is_low;
	losses->unknown += !isfinite(scale) && !is_low;
}

static void warn_of_losses(const struct losses *losses, const struct tube *tube,
			   struct result *result)
{
	if (losses->low_pressure)
		result_warn(
			result, "low_drift_pressure",
			"%.2g %% of the readings are missing, as the drift pressure was below %g mbar: if many, lower the bypass flow",
			100 * losses->low_pressure / losses->rows,
			unit_from_si(tube->least_pa, "mbar"));
	if (losses->depleted)
		result_warn(
			result, "primary_depleted",
			"%.0f %% of the readings are missing, as their product ions exceed a tenth of the primary ion: check transmission and isotope_ratio, or dilute the sample",
			ceil(100 * losses->depleted / losses->rows));
	if (losses->unknown)
		result_warn(
			result, "no_primary",
			"%.0f %% of the readings are missing, as they lack the primary ion or a condition of the drift tube",
			ceil(100 * losses->unknown / losses->rows));
}

/* A room's count rate is converted as the test's usual row is. */
static void take_medians(struct ions *ions, const struct tube *tube, const double *per_cps)
{
	size_t count = ions->trial->count;
	autofree double *values = xcalloc(count, sizeof(*values));
	double usual;

	for (size_t i = 0; i < count; i++)
		values[i] = precursor_cps(tube, i) * exposure_s_m3(tube, i);
	usual = stats_median(values, count);
	for (size_t i = 0; i < ions->count; i++) {
		struct compound *compound = &ions->products[i].compound;

		if (isnan(compound->room_fraction))
			compound->room_fraction = compound->room_cps * per_cps[i] / usual;
	}
	for (size_t i = 0; i < count; i++)
		values[i] = condition_at(tube->voltage_v, i) / tube->length_m / density_m3(tube, i);
	ions->field_v_m2 = stats_median(values, count);
}

static void check_plausible(const struct product *product, size_t count, struct result *result)
{
	const double high = stats_quantile(product->fraction, count, 0.9);

	for (size_t i = 0; i < ARRAY_SIZE(in_breath); i++)
		if (text_equal(in_breath[i].name, product->compound.name) &&
		    (high < in_breath[i].least || high > in_breath[i].most))
			result_warn(
				result, "odd_concentration",
				"%s reaches %.3g ppb, which is unlike any breath's: check the primary ion, the transmission and the column",
				product->compound.name, high / PPB);
}

int ions_convert(struct ions *ions, const struct trial *trial, struct result *result,
		 struct error *error)
{
	double per_cps[MOST_COMPOUNDS] = { 0 };
	struct losses losses = { 0 };
	struct tube tube;

	*ions = (struct ions){ .trial = trial };
	if (find_products(ions, result, error) || read_tube(&tube, trial, result, error))
		return -1;
	for (size_t i = 0; i < ions->count; i++) {
		const struct compound *compound = &ions->products[i].compound;

		per_cps[i] =
			compound->factor / compound->rate_m3_s / transmission(&tube, compound->mz);
	}
	for (size_t row = 0; row < trial->count; row++)
		convert_row(ions, &tube, per_cps, row, &losses);
	if (losses.low_pressure == losses.rows)
		return refuse(
			error,
			"the drift pressure is below %g mbar throughout: if the instrument is meant to run so, lower min_drift_pressure_mbar",
			unit_from_si(tube.least_pa, "mbar"));
	warn_of_losses(&losses, &tube, result);
	warn_of_parasite(trial, &tube, AMMONIUM_MZ, "NH4+", result);
	warn_of_parasite(trial, &tube, OXYGEN_MZ, "O2+", result);
	take_medians(ions, &tube, per_cps);
	for (size_t i = 0; i < ions->count; i++)
		check_plausible(&ions->products[i], trial->count, result);
	return 0;
}

void ions_clear(struct ions *ions)
{
	for (size_t i = 0; i < ions->count; i++)
		free(ions->products[i].fraction);
}

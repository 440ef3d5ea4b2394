// SPDX-License-Identifier: GPL-3.0-or-later
#include <math.h>

#include "analysis/methods/method.h"
#include "analysis/methods/nitric-oxide/feno.h"
#include "analysis/methods/nitric-oxide/hold-quality.h"
#include "analysis/methods/nitric-oxide/hold-report.h"
#include "analysis/methods/nitric-oxide/multiple-flow.h"
#include "analysis/methods/nitric-oxide/plots.h"
#include "analysis/prepare/exhaled-no.h"
#include "core/base/memory.h"

/* Our choices. Beyond any breath, a unit is wrong; under the least, the analyser has no breath. */
#define MOST_NO		(2000 * PPB)
#define LEAST_NO	(0.1 * PPB)
#define MOST_EXHALED_M3 (12 * LITRE)
#define SLOWEST_HZ	5

static const struct signal_spec signals[] = {
	FLOW_SIGNAL(true),
	GAS_SIGNAL("no", "ppb", true, "Nitric oxide at the mouth"),
	{ "mouth_pressure", "kPa", .help = "Shows that the soft palate shuts the nose off" },
	{ 0 },
};

/* An attempt's detail: a plateau if the flow is steady, and else a hold. */
struct manoeuvre {
	struct exhalation breath;
	struct hold_fit hold;
	struct plateau plateau;
};

static const struct attempt_fault unreadable = { "left_out", ATTEMPT_REJECTED, NULL,
						 "Repeat the manoeuvre" };

static int check_units(const struct exhalation *breath, struct error *error)
{
	const double *all = trial_signal(breath->trace->trial, "no");
	const double no = stats_median(all + breath->out.from, breath->out.to - breath->out.from);

	if (-breath->out.volume_m3 > MOST_EXHALED_M3)
		return refuse(error, "no person breathes %.4g L at once; check the units",
			      -breath->out.volume_m3 / LITRE);
	/* The zero of a dead analyser has been taken off. */
	if (no > MOST_NO || no < LEAST_NO)
		return refuse(error,
			      "NO reads %.3g ppb above its zero; check its unit, and the analyser",
			      no / PPB);
	return 0;
}

static int read_manoeuvre(struct manoeuvre *own, const struct prepared *prepared,
			  const struct airway *airway, struct error *error)
{
	if (check_units(&own->breath, error))
		return -1;
	if (own->breath.steady)
		return plateau_measure(&own->plateau, &own->breath,
				       airway->volume_m3 + fmax(airway->dead_space_m3, 0), error);
	if (hold_fit(&own->hold, prepared, &own->breath, airway, error))
		return -1;
	if (isnan(own->hold.by[holds_model(&own->hold, 1)][NO_FLUX].value))
		return refuse(error, "the model with axial diffusion cannot be fitted to it");
	return 0;
}

/* One that cannot be measured stays as an attempt without values, and in the error. */
static bool add_manoeuvre(const struct prepared *prepared, const struct airway *airway,
			  const struct exhalation *breath, const struct exhalation *before,
			  struct result *result, struct error *error)
{
	struct attempt *attempt = result_add_attempt(result, breath->steady ? "exhalation" : "hold",
						     exhalation_time(breath),
						     exhalation_time(breath) + breath->duration_s);
	struct manoeuvre *own = xcalloc(1, sizeof(*own));

	own->breath = *breath;
	if (read_manoeuvre(own, prepared, airway, error)) {
		attempt_add_reason(attempt, &unreadable, "left out: %s", error->text);
		error_prefix(error, "the exhalation at %.1f s", attempt->from_s);
		free(own);
		return false;
	}
	attempt->detail = own;
	own->plateau.attempt = attempt;
	own->plateau.zero_error = airway->zero_error;
	if (breath->steady)
		plateau_describe(&own->plateau, before);
	else
		hold_describe(&own->hold, attempt);
	return true;
}

/* NO in the breath in that is no zero is in the gas. */
static struct airway read_airway(const struct prepared *prepared, struct result *result)
{
	const struct settings *given = &prepared->trial.settings;
	const struct inspired_no inspired = inspired_no_of(prepared);
	struct airway airway = airway_of(given);

	if (inspired.mean - airway.inspired_no > settings_number(given, "most_inspired_ppb")) {
		result_warn(
			result, "inspired_no",
			"the inhaled gas reads %.0f ppb; check the scrubber, and the analyser's zero",
			inspired.mean / PPB);
		airway.inspired_no = inspired.mean;
	} else if (settings_flag(given, "zero_no")) {
		airway.zero_error = inspired.error;
	}
	return airway;
}

static int measure(const struct prepared *prepared, struct result *result, struct error *error)
{
	const struct airway airway = read_airway(prepared, result);
	size_t count, measured = 0;
	autofree struct exhalation *breaths = long_exhalations(&prepared->trace, &count);

	if (!(prepared->trial.rate_hz >= SLOWEST_HZ))
		return refuse(error,
			      "%.3g samples a second are too few; is the unit of time right?",
			      prepared->trial.rate_hz);
	if (!count)
		return refuse(
			error,
			"no exhalation of %g s or more follows a breath hold or keeps a steady flow; if the file starts after the hold, set held_s",
			LEAST_EXHALATION_S);
	for (size_t i = 0; i < count; i++)
		measured += add_manoeuvre(prepared, &airway, &breaths[i],
					  i ? &breaths[i - 1] : NULL, result, error);
	return measured ? 0 : -1;
}

/* Gives the parameters of the non-linear method, or NaN. */
static struct no_exchange report_constant_flows(struct result *result, const struct attempts *all,
						const struct plateau *plateaus, size_t count)
{
	struct no_exchange fitted;

	report_feno(result, all, plateaus, count);
	fitted = report_multiple_flow(result, plateaus, count);
	plot_plateaus(result, plateaus, count);
	if (!result->value_count) {
		result_add_headline(result, "plateau_no", "Plateau NO", "ppb", plateaus->no);
		result_add_headline(result, "plateau_flow", "At a flow of", "mL/s",
				    plateaus->flow_m3_s);
		result_warn(result, "no_feno", "no FeNO: no exhalation keeps to 50 mL/s");
	}
	return fitted;
}

static int report(const struct attempts *all, struct result *result, struct error *error)
{
	autofree struct hold_fit *holds = xcalloc(all->count, sizeof(*holds));
	autofree struct plateau *plateaus = xcalloc(all->count, sizeof(*plateaus));
	struct no_exchange exchange = { { NAN, NAN, NAN } };
	size_t hold_count = 0, plateau_count = 0;

	for (size_t i = 0; i < all->count; i++) {
		const struct manoeuvre *own = all->list[i]->detail;

		if (own && own->breath.steady) {
			plateaus[plateau_count++] = own->plateau;
		} else if (own && attempt_counts(all, all->list[i], no_parameters[NO_FLUX].key)) {
			holds[hold_count++] = own->hold;
			all->list[i]->is_counted = true;
		}
	}
	if (!hold_count && !plateau_count)
		return refuse(error, "every exhalation that could be measured has been rejected");
	if (hold_count) {
		result_add_finding(result, "estimated_by", "Estimated by",
				   "a falling flow after a breath hold");
		exchange = report_holds(result, holds, hold_count);
	}
	if (plateau_count) {
		const struct no_exchange fitted =
			report_constant_flows(result, all, plateaus, plateau_count);

		exchange = hold_count ? exchange : fitted;
	}
	plot_flow_dependence(result, &exchange, plateaus, plateau_count);
	return 0;
}

static const struct alignment alignments[] = {
	{ "no", lag_of_exhaled_no, .is_only_shifted = true },
	{ 0 },
};

/* Our choice: far more than a sitting changes the airways by. */
static const struct agreement agreements[] = { { "airway_flux", 0.4 }, { 0 } };

const struct method nitric_oxide_method = {
	.name = "nitric-oxide",
	.title = "Exhaled nitric oxide",
	.summary = "Airway and alveolar NO from a breath hold or from several flows, and FeNO",
	.example = "hold.csv --set airway_volume_mL=180",
	.signals = signals,
	.settings = nitric_oxide_settings,
	.preparation = { SEGMENTS_TURNS, alignments, zero_by_holds, sign_by_long_breath,
			 .derive = exhaled_no_derive, .has_own_zero = true },
	.measure = measure,
	.rules = { .same_settings = "model",
		   .agreements = agreements,
		   .judge = feno_judge,
		   .report = report },
};

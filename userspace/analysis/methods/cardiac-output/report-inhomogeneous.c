// SPDX-License-Identifier: GPL-3.0-or-later
#include <math.h>

#include "analysis/methods/cardiac-output/inhomogeneous.h"
#include "analysis/methods/cardiac-output/report.h"
#include "core/base/memory.h"

/* Our choices. Misfits of the plateaus, as shares of the supply, for a warning and a refusal. */
#define POOR_FIT   0.01
#define FAILED_FIT 0.05

/* Standard errors of the logarithm of blood flow, likewise. */
#define WIDE_INTERVAL	 0.1
#define USELESS_INTERVAL 0.35

/* The simulations that the model was validated on went no further. */
#define MOST_SPREAD 0.7

static void add_plateaus(const struct expirates *expirates, struct result *result)
{
	static const char *const fit_label[TRACERS] = { "C2H2 fit", "CH4 fit" };
	struct plot *plot = result_add_plot(result, "plateaus", "Alveolar plateaus",
					    AXIS("Time", "s"), AXIS("Share of the supply", "%"));
	struct plot *misfits = result_add_plot(result, "misfits", "Fit less measurement",
					       AXIS("Time", "s"), AXIS("Share of the supply", "%"));
	autofree double *time_s = xcalloc(3 * expirates->count, sizeof(*time_s));
	double *measured = time_s + expirates->count, *fitted = measured + expirates->count;

	for (int g = 0; g < TRACERS; g++) {
		for (size_t p = 0; p < expirates->count; p++) {
			const struct portion *portion = &expirates->portion[p];

			time_s[p] = washin_time(expirates->washin,
						(double)(portion->from + portion->to) / 2);
			measured[p] = portion->kind == PORTION_PLATEAU ? portion->measured[g] : NAN;
			fitted[p] = measured[p] + portion->misfit[g];
		}
		plot_add_curve(plot, tracer_label[g], CURVE_POINTS, time_s, measured,
			       expirates->count);
		plot_add_curve(plot, fit_label[g], CURVE_DASHED, time_s, fitted, expirates->count);
		for (size_t p = 0; p < expirates->count; p++)
			fitted[p] -= measured[p];
		plot_add_curve(misfits, tracer_label[g], CURVE_POINTS, time_s, fitted,
			       expirates->count);
	}
}

static void add_values(const struct inhomogeneous_estimate *estimate, struct result *result)
{
	const struct lung_parameters *lung = &estimate->lung;
	struct value *output = result_value(result, "cardiac_output");

	value_set_uncertainty(output, lung->blood_flow_m3_s * estimate->blood_flow_log_sd);
	value_set_interval(output, estimate->least_m3_s, estimate->most_m3_s);
	value_set_uncertainty(result_value(result, "lung_volume"), estimate->frc_sd_m3);
	result_add_finding(result, "model", "Model", "inhomogeneous: validated by simulation only");
	result_add_value(result, "ventilation_spread", "Log SD of specific ventilation", "",
			 lung->spread);
	result_add_value(result, "cardiac_output_if_unperfused",
			 "Cardiac output, if some lung has no blood", "L/min",
			 estimate->unperfused_m3_s);
	result_add_value(result, "dead_space", "Series dead space", "mL", lung->dead_space_m3);
	result_add_value(result, "tissue_fraction", "Tissue fraction", "",
			 lung->tissue_m3 / (lung->alveolar_m3 + lung->dead_space_m3));
	result_add_value(result, "misfit", "Misfit beyond the noise", "%", estimate->misfit);
	result_add_value(result, "breaths_fitted", "Breaths fitted", "", (double)estimate->breaths);
}

static int judge(const struct inhomogeneous_estimate *estimate, double window_s,
		 struct result *result, struct error *error)
{
	if (estimate->misfit > FAILED_FIT)
		return refuse(
			error,
			"no lung fits the wash-in: the plateaus are off by %.0f %% of the supply; look for a leak, and check the gas's delay",
			estimate->misfit / PERCENT);
	if (!(estimate->blood_flow_log_sd < USELESS_INTERVAL))
		return refuse(
			error,
			"the wash-in does not determine the blood flow: the tracers are too noisy, or the lung too uneven");
	if (estimate->misfit > POOR_FIT)
		result_warn(result, "poor_fit",
			    "the model misses the plateaus by %.1f %% of the supply",
			    estimate->misfit / PERCENT);
	if (estimate->blood_flow_log_sd > WIDE_INTERVAL)
		result_warn(result, "wide_interval",
			    "the wash-in determines the blood flow poorly: mind its interval");
	if (estimate->is_unchecked)
		result_warn(
			result, "unperfused_lung",
			"the fit with unperfused lung does not converge; if there is such lung, the value and its interval are too low");
	if (estimate->lung.spread > MOST_SPREAD)
		result_warn(
			result, "very_uneven",
			"ventilation is more uneven than in the lungs that the model was validated on");
	if (estimate->duration_s < window_s * 2 / 3)
		result_warn(result, "short_washin", "only %.0f s of wash-in before %s",
			    estimate->duration_s, estimate->expirates.washin->ending);
	return 0;
}

int report_inhomogeneous(const struct washin *washin, const struct solubility *solubility,
			 const struct settings *settings, struct result *result,
			 struct error *error)
{
	const struct inhomogeneous_options options = {
		.window_s = settings_number(settings, "window_s"),
		.may_be_unperfused = settings_flag(settings, "unperfused_lung"),
		.matching = settings_number(settings, "perfusion_matching"),
	};
	struct inhomogeneous_estimate estimate;
	const bool failed =
		inhomogeneous_estimate(washin, solubility, &options, &estimate, error) ||
		report_headlines(estimate.lung.blood_flow_m3_s, estimate.frc_m3, settings, result,
				 error) ||
		judge(&estimate, options.window_s, result, error);

	if (!failed) {
		add_values(&estimate, result);
		add_plateaus(&estimate.expirates, result);
		report_uniform_beside(washin, solubility, settings, result);
	}
	free(estimate.expirates.portion);
	return failed ? -1 : 0;
}

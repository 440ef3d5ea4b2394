// SPDX-License-Identifier: GPL-3.0-or-later
#include <math.h>

#include "analysis/methods/method.h"
#include "analysis/methods/spirometry/manoeuvres.h"
#include "core/base/memory.h"
#include "core/base/text.h"

#define WANTED_RATE_HZ	    99.5
#define NOTABLE_OFFSET_M3_S (0.005 * LITRE)

/* The flag of the warning with which a recording says that its flow is the thermal sensor's. */
#define THERMAL_FLAG "digital_flow"

static const struct signal_spec signals[] = {
	FLOW_SIGNAL(false),
	{ "volume", "L", SIGNAL_DIRECTED, .help = "Expired volume, used where there is no flow" },
	{ 0 },
};

static int check_trial(const struct trial *trial, const char *manoeuvre, struct error *error)
{
	if (!settings_is(&trial->settings, "manoeuvre", manoeuvre))
		return refuse(error, "its manoeuvre is %s, and that of the first file %s",
			      settings_text(&trial->settings, "manoeuvre"), manoeuvre);
	for (size_t i = 0; i < trial->warning_count; i++)
		if (text_equal(trial->warnings[i].flag, THERMAL_FLAG) &&
		    !text_equal(manoeuvre, "slow"))
			return refuse(
				error,
				"the flow is the thermal sensor's (SFM3300), which saturates at 4.2 L/s; forced breaths need the pneumotachograph");
	return 0;
}

static void warn_of_signal(const struct spirogram *curve, struct result *result)
{
	if (curve->rate_hz < WANTED_RATE_HZ)
		result_warn(result, "low_rate",
			    "%s has %.3g samples a second; under 100, peak flow may read low",
			    curve->trial->name, curve->rate_hz);
	if (fabs(curve->zero_m3_s) > NOTABLE_OFFSET_M3_S)
		result_warn(result, "zero_offset", "%s reads %.1f mL/s at rest; that was taken off",
			    curve->trial->name, curve->zero_m3_s / MILLILITRE);
}

static int analyse_curves(const struct spirogram *curves, size_t count, const char *manoeuvre,
			  struct result *result, struct error *error)
{
	if (text_equal(manoeuvre, "slow"))
		return analyse_slow(curves, count, result, error);
	if (text_equal(manoeuvre, "mvv"))
		return analyse_mvv(curves, count, result, error);
	if (text_equal(manoeuvre, "peak-flow"))
		return analyse_peak_flow(curves, count, result, error);
	return analyse_forced(curves, count, result, error);
}

static int analyse_trials(const struct trial *trials, size_t count, struct result *result,
			  struct error *error)
{
	const char *manoeuvre = settings_text(&trials->settings, "manoeuvre");
	autofree struct spirogram *curves = xcalloc(count, sizeof(*curves));
	int status = 0;

	for (size_t i = 0; i < count && !status; i++) {
		if (check_trial(&trials[i], manoeuvre, error) ||
		    spirogram_init(&curves[i], &trials[i], error)) {
			error_prefix(error, "%s", trials[i].name);
			status = -1;
		} else {
			warn_of_signal(&curves[i], result);
		}
	}
	if (!status)
		status = analyse_curves(curves, count, manoeuvre, result, error);
	for (size_t i = 0; i < count; i++)
		spirogram_clear(&curves[i]);
	return status;
}

const struct method spirometry_method = {
	.name = "spirometry",
	.title = "Spirometry",
	.summary = "Forced and slow vital capacity, peak flow and maximal voluntary ventilation",
	.example =
		"blow1.csv blow2.csv blow3.csv --set sex=female --set age=40 --set height_cm=165",
	.signals = signals,
	.settings = spirometry_settings,
	.analyse_trials = analyse_trials,
};

// SPDX-License-Identifier: GPL-3.0-or-later
#include "analysis/methods/method.h"
#include "analysis/methods/spirometry/manoeuvres.h"
#include "analysis/methods/spirometry/quality.h"
#include "analysis/prepare/manoeuvre.h"
#include "core/base/memory.h"
#include "core/base/text.h"

#define WANTED_RATE_HZ 99.5 /* ATS/ERS 2019 asks for 100. */
#define SLOWEST_HZ     10 /* Our choice: slower samples miss the whole rise of a blow. */

/* ATS/ERS 2019 stops a test whose FEV1 falls below 80 % of the first. */
#define MOST_FALL 0.2

/* The flag of the warning with which a recording says that its flow is the thermal sensor's. */
#define THERMAL_FLAG "digital_flow"

static const struct signal_spec signals[] = {
	FLOW_SIGNAL(false),
	{ "volume", "L", SIGNAL_DIRECTED, .help = "Expired volume, used where there is no flow" },
	{ 0 },
};

static const struct manoeuvre {
	const char *name;
	enum flow_sign (*check_sign)(const struct prepared *prepared, const char **why);
	int (*find)(const struct lung_trace *trace, struct result *result, struct error *error);
	void (*report)(const struct attempts *attempts, struct result *result);
} manoeuvres[] = {
	{ "forced", sign_by_blast, blows_find, forced_report },
	{ "peak-flow", sign_by_blast, blows_find, peak_flow_report },
	{ "slow", sign_by_reserves, slow_find, slow_report },
	{ "mvv", NULL, mvv_find, mvv_report },
};

static const struct manoeuvre *manoeuvre_of(const struct settings *settings)
{
	const struct manoeuvre *manoeuvre = manoeuvres + ARRAY_SIZE(manoeuvres) - 1;

	while (manoeuvre > manoeuvres && !settings_is(settings, "manoeuvre", manoeuvre->name))
		manoeuvre--;
	return manoeuvre;
}

static enum flow_sign check_sign(const struct prepared *prepared, const char **why)
{
	const struct manoeuvre *manoeuvre = manoeuvre_of(&prepared->trial.settings);

	/* What goes out in an MVV also comes in, so its sign does not matter. */
	return manoeuvre->check_sign ? manoeuvre->check_sign(prepared, why) : SIGN_RIGHT;
}

static int check_trial(const struct trial *trial, struct error *error)
{
	if (!trial_signal(trial, "flow") && !trial_signal(trial, "volume"))
		return refuse(error,
			      "spirometry needs the signal 'flow' or 'volume', and has neither");
	if (!(trial->rate_hz >= SLOWEST_HZ))
		return refuse(
			error,
			"%.3g samples a second are too few for spirometry; is the unit of time right?",
			trial->rate_hz);
	if (trial->count < 3)
		return refuse(error, "%zu samples are too few for spirometry", trial->count);
	for (size_t i = 0; i < trial->warning_count; i++)
		if (text_equal(trial->warnings[i].flag, THERMAL_FLAG) &&
		    !settings_is(&trial->settings, "manoeuvre", "slow"))
			return refuse(
				error,
				"the flow is the thermal sensor's (SFM3300), which saturates at 4.2 L/s; forced breaths need the pneumotachograph");
	return 0;
}

static int measure(const struct prepared *prepared, struct result *result, struct error *error)
{
	const struct trial *trial = &prepared->trial;

	if (check_trial(trial, error))
		return -1;
	if (trial->rate_hz < WANTED_RATE_HZ)
		result_warn(result, "low_rate",
			    "there are %.3g samples a second; under 100, peak flow may read low",
			    trial->rate_hz);
	return manoeuvre_of(&trial->settings)->find(&prepared->trace, result, error);
}

static void judge(const struct attempts *attempts)
{
	if (settings_is(attempts->settings, "manoeuvre", "forced"))
		quality_judge_ends(attempts);
}

static int report(const struct attempts *attempts, struct result *result, struct error *error)
{
	manoeuvre_of(attempts->settings)->report(attempts, result);
	return 0;
}

static int compare(const struct attempts *before, const struct attempts *after,
		   struct result *result, struct error *error)
{
	if (!settings_is(before->settings, "manoeuvre", "forced"))
		return attempts_report_stages(&(struct attempt_rules){ .report = report }, before,
					      after, result, error);
	forced_compare(before, after, result);
	return 0;
}

const struct method spirometry_method = {
	.name = "spirometry",
	.title = "Spirometry",
	.summary = "Forced and slow vital capacity, peak flow and maximal voluntary ventilation",
	.example =
		"blow1.csv blow2.csv blow3.csv --set sex=female --set age=40 --set height_cm=165",
	.signals = signals,
	.settings = spirometry_settings,
	.preparation = { SEGMENTS_COARSE_TURNS, .find_zero = manoeuvre_zero,
			 .check_sign = check_sign, .correct_flow = manoeuvre_dead_zone },
	.measure = measure,
	.rules = { .same_settings = "manoeuvre",
		   .steady = { "fev1", MOST_FALL },
		   .judge = judge,
		   .report = report,
		   .compare = compare },
};

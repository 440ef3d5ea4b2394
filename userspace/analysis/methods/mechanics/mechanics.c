// SPDX-License-Identifier: GPL-3.0-or-later
/* Compliance, respiratory drive and muscle strength. */
#include "analysis/methods/mechanics/session.h"
#include "analysis/methods/method.h"
#include "analysis/prepare/pressures.h"
#include "core/base/memory.h"

/* Our choices. Without flow, only a pressure that open breathing never makes shows an occlusion. */
#define LEAST_PRESSURE_PA     20.0
#define LEAST_WITHOUT_FLOW_PA 300.0

static bool is_wanted(const struct trial *trial, const char *test)
{
	return settings_is(&trial->settings, "test", test) ||
	       settings_is(&trial->settings, "test", "auto");
}

/* Each test takes the occlusions that are its own, so the most distinct ones come first. */
static void find_attempts(struct record *record, bool has_flow)
{
	const struct trial *trial = record->trace->trial;
	const bool has_balloon = has_flow && record->oesophageal && is_wanted(trial, "compliance");

	if (has_balloon) {
		record->transpulmonary = xcalloc(trial->count, sizeof(double));
		for (size_t i = 0; i < trial->count; i++)
			record->transpulmonary[i] =
				record->occlusions.pressure[i] - record->oesophageal[i];
		deflations_find(record, quiet_breaths_find(record));
	}
	if (is_wanted(trial, "pressures"))
		maximal_efforts_find(record);
	if (has_balloon)
		balloon_check(record);
	if (has_flow && is_wanted(trial, "p01"))
		drive_find(record);
}

static int explain(const struct result *result, struct error *error)
{
	const char *cause =
		"compliance needs flow and oesophageal pressure in quiet breaths, P0.1 needs flow and an occluded inspiration, and maximal pressures need an effort of 2 kPa, or test=pressures";

	for (size_t i = 0; i < result->attempt_count; i++)
		if (result->attempts[i]->reason_count)
			cause = result->attempts[i]->reasons->text;
	if (result->warning_count)
		cause = result->warnings[result->warning_count - 1].text;
	return refuse(error, "nothing can be measured: %s", cause);
}

static int measure(const struct prepared *prepared, struct result *result, struct error *error)
{
	const struct trial *trial = &prepared->trial;
	const bool has_flow = trial_signal(trial, "flow");
	struct record record = { &prepared->trace,
				 .oesophageal = trial_signal(trial, "oesophageal_pressure"),
				 .result = result };

	if (!trial_signal(trial, "mouth_pressure") && !record.oesophageal)
		return refuse(
			error,
			"mechanics needs the signal 'mouth_pressure' or 'oesophageal_pressure'");
	occlusions_find(&record.occlusions, record.trace,
			has_flow ? LEAST_PRESSURE_PA : LEAST_WITHOUT_FLOW_PA);
	record.taken = xcalloc(record.occlusions.count, sizeof(*record.taken));
	find_attempts(&record, has_flow);
	occlusions_clear(&record.occlusions);
	free(record.taken);
	free(record.transpulmonary);
	for (size_t i = 0; i < result->attempt_count; i++)
		if (attempt_verdict(result->attempts[i], NULL) != ATTEMPT_REJECTED)
			return 0;
	return explain(result, error);
}

static int report(const struct attempts *attempts, struct result *result, struct error *error)
{
	bool found = dynamic_compliance_report(attempts, result);

	found |= static_compliance_report(attempts, result);
	found |= maximal_pressures_report(attempts, result);
	found |= drive_report(attempts, result);
	return found ? 0 : explain(result, error);
}

static const struct alignment alignments[] = {
	{ "mouth_pressure", lag_by_open_breathing, .is_always_measured = true,
	  .is_presumed_in_step = true },
	{ "oesophageal_pressure", lag_by_occlusion, .is_always_measured = true,
	  .is_presumed_in_step = true },
	{ 0 },
};

static const struct signal_spec signals[] = {
	FLOW_SIGNAL(false),
	{ "mouth_pressure", "kPa", .help = "Pressure at the mouth" },
	{ "oesophageal_pressure", "kPa", .help = "Pressure in an oesophageal balloon" },
	{ 0 },
};

const struct method mechanics_method = {
	.name = "mechanics",
	.title = "Respiratory mechanics",
	.summary = "Static and dynamic compliance, P0.1, and maximal pressures",
	.example = "balloon.csv --set test=compliance",
	.signals = signals,
	.settings = mechanics_settings,
	.preparation = { SEGMENTS_TURNS, alignments, zero_by_occlusion, sign_by_mouth_pressure },
	.measure = measure,
	.rules = { .plots = PLOTS_OVERLAID, .report = report },
};

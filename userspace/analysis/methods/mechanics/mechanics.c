// SPDX-License-Identifier: GPL-3.0-or-later
/* Compliance, respiratory drive and muscle strength. */
#include <math.h>

#include "analysis/methods/mechanics/session.h"
#include "analysis/methods/method.h"
#include "core/base/memory.h"
#include "core/numeric/statistics.h"

#define LEAST_PRESSURE_PA 20.0

/* Without flow, only a pressure that open breathing never makes shows an occlusion. */
#define LEAST_WITHOUT_FLOW_PA 300.0

#define OPEN_FLOW_M3_S (0.1 * LITRE)
#define CLEAR_R2       0.5

static void record_open(struct record *record, const struct trial *trial)
{
	bool has_flow = trial_signal(trial, "flow");

	trace_init(&record->trace, trial);
	occlusions_find(&record->occlusions, &record->trace,
			has_flow ? LEAST_PRESSURE_PA : LEAST_WITHOUT_FLOW_PA);
	record->taken = xcalloc(record->occlusions.count, sizeof(*record->taken));
	record->oesophageal = trial_signal(trial, "oesophageal_pressure");
}

/* Expired gas leaves through the apparatus, whose resistance raises the pressure at the mouth. */
static void check_signs(const struct trial *trial, struct result *result)
{
	const double *flow = trial_signal(trial, "flow");
	const double *pressure = trial_signal(trial, "mouth_pressure");
	autofree double *open_flow = NULL;
	struct line line;

	if (!flow || !pressure)
		return;
	open_flow = xcalloc(trial->count, sizeof(*open_flow));
	for (size_t i = 0; i < trial->count; i++)
		open_flow[i] = fabs(flow[i]) > OPEN_FLOW_M3_S ? flow[i] : NAN;
	line = stats_line(open_flow, pressure, trial->count);
	if (line.slope < 0 && line.r2 > CLEAR_R2)
		result_warn(
			result, "wrong_sign",
			"the mouth's pressure falls in expiration, so either it or the flow has the wrong sign: check the transducer's ports, and the setting inspiration");
}

static void record_clear(struct record *record)
{
	trace_clear(&record->trace);
	occlusions_clear(&record->occlusions);
	free(record->taken);
}

/* The trials whose setting "test" asks for that one, or for any. They share their arrays. */
static struct session session_for(const struct session *all, const char *test, bool needs_flow)
{
	struct session session = { .result = all->result };

	for (size_t i = 0; i < all->count; i++) {
		const struct trial *trial = all->records[i].trace.trial;

		if ((needs_flow && !trial_signal(trial, "flow")) ||
		    (!settings_is(&trial->settings, "test", test) &&
		     !settings_is(&trial->settings, "test", "auto")))
			continue;
		*array_append(session.records, session.count) = all->records[i];
	}
	return session;
}

/* Each test takes the occlusions that are its own, so the most distinct ones come first. */
static bool run_tests(const struct session *all)
{
	struct session compliance = session_for(all, "compliance", true);
	struct session pressures = session_for(all, "pressures", false);
	struct session drive = session_for(all, "p01", true);
	bool found = dynamic_compliance_report(&compliance);

	found |= static_compliance_report(&compliance);
	found |= maximal_pressures_report(&pressures);
	balloon_report(&compliance);
	found |= drive_report(&drive);
	free(compliance.records);
	free(pressures.records);
	free(drive.records);
	return found;
}

static int explain(const struct trial *trial, const struct result *result, struct error *error)
{
	if (!trial_signal(trial, "mouth_pressure") && !trial_signal(trial, "oesophageal_pressure"))
		return refuse(
			error,
			"mechanics needs the signal 'mouth_pressure' or 'oesophageal_pressure'");
	if (result->warning_count > trial->warning_count)
		return refuse(error, "nothing can be measured: %s",
			      result->warnings[result->warning_count - 1].text);
	return refuse(
		error,
		"nothing can be measured: compliance needs flow and oesophageal pressure in quiet breaths, P0.1 needs flow and an occluded inspiration, and maximal pressures need an effort of 2 kPa, or test=pressures");
}

static int analyse_trials(const struct trial *trials, size_t count, struct result *result,
			  struct error *error)
{
	autofree struct record *records = xcalloc(count, sizeof(*records));
	bool found;

	for (size_t i = 0; i < count; i++) {
		check_signs(&trials[i], result);
		record_open(&records[i], &trials[i]);
	}
	found = run_tests(&(struct session){ records, count, result });
	for (size_t i = 0; i < count; i++)
		record_clear(&records[i]);
	return found ? 0 : explain(trials, result, error);
}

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
	.analyse_trials = analyse_trials,
};

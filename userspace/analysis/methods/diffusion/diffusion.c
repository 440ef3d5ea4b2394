// SPDX-License-Identifier: GPL-3.0-or-later
/* The lung's transfer factor for carbon monoxide. */
#include "analysis/methods/diffusion/quality.h"
#include "analysis/methods/diffusion/report.h"
#include "analysis/methods/diffusion/screen.h"
#include "analysis/methods/method.h"
#include "core/base/memory.h"

struct session {
	struct transfer *transfers;
	size_t count;
};

static int add_breath(struct session *session, struct lung_trace *trace, size_t excursion,
		      const char *tracer, struct result *result, struct error *error)
{
	struct test_breath breath;
	struct transfer transfer;
	int status = test_breath_read(&breath, trace, excursion, tracer, error);

	if (!status && trace->trial->is_recording) {
		screen_correct(trace, &breath);
		test_breath_clear(&breath);
		status = test_breath_read(&breath, trace, excursion, tracer, error);
	}
	if (!status)
		status = transfer_measure(&transfer, &breath, error);
	if (!status) {
		*array_append(session->transfers, session->count) = transfer;
		transfer_plot(&transfer, &breath, session->count, result);
	}
	test_breath_clear(&breath);
	return status;
}

/* Whatever is left out is warned of, and stays in the error. */
static void add_trial(struct session *session, const struct trial *trial, struct result *result,
		      struct error *error)
{
	const char *tracer = test_tracer_name(trial, error);
	struct lung_trace trace;
	bool found = false;

	trace_init(&trace, trial);
	for (size_t i = 0; tracer && i < trace.excursion_count; i++) {
		if (!test_breath_starts(&trace, i))
			continue;
		found = true;
		if (!add_breath(session, &trace, i, tracer, result, error))
			continue;
		error_prefix(error, "%s: the breath at %.1f s", trial->name,
			     trial_time(trial, (double)trace.excursions[i].from));
		result_warn(result, "trial_left_out", "left out: %s", error->text);
	}
	trace_clear(&trace);
	if (found)
		return;
	if (tracer)
		error_set(
			error, false,
			"no deep inspiration of gas with CO was found; check the unit of CO, and whether inspiration=positive applies");
	error_prefix(error, "%s", trial->name);
	result_warn(result, "trial_left_out", "left out: %s", error->text);
}

static int analyse_trials(const struct trial *trials, size_t count, struct result *result,
			  struct error *error)
{
	struct session session = { 0 };

	for (size_t i = 0; i < count; i++)
		add_trial(&session, &trials[i], result, error);
	if (!session.count)
		return -1;
	transfer_judge(session.transfers, session.count, result);
	transfer_report(session.transfers, session.count, result);
	free(session.transfers);
	return 0;
}

static const struct signal_spec signals[] = {
	FLOW_SIGNAL(true),
	GAS_SIGNAL("co", "ppm", true, "Carbon monoxide"),
	GAS_SIGNAL("tracer", "%", false,
		   "Any inert tracer; this or one of the next four is needed"),
	GAS_SIGNAL("ch4", "ppm", false, "Methane as the tracer"),
	GAS_SIGNAL("he", "%", false, "Helium as the tracer"),
	GAS_SIGNAL("sf6", "%", false, "Sulphur hexafluoride as the tracer"),
	GAS_SIGNAL("ne", "%", false, "Neon as the tracer"),
	GAS_SIGNAL("o2", "%", false, "Oxygen, for the membrane and capillary parts"),
	{ "mouth_pressure", "kPa", .help = "Pressure at the mouth, to see straining in the hold" },
	{ 0 },
};

const struct method diffusion_method = {
	.name = "diffusion",
	.title = "Transfer factor",
	.summary = "TLCO, alveolar volume and KCO, with the membrane and capillary parts",
	.example = "first.csv second.csv --set dead_space_mL=250 --set hb_g_dL=12.5",
	.signals = signals,
	.settings = diffusion_settings,
	.analyse_trials = analyse_trials,
};

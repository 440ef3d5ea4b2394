// SPDX-License-Identifier: GPL-3.0-or-later
/* The lung's transfer factor for carbon monoxide. */
#include "base/memory.h"
#include "methods/diffusion/quality.h"
#include "methods/diffusion/report.h"
#include "methods/diffusion/screen.h"
#include "methods/method.h"

struct session {
	struct transfer *transfers;
	size_t count;
};

static int add_breath(struct session *session, struct trace *trace, size_t excursion,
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
	struct trace trace;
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

static const struct setting_spec settings[] = {
	{ "technique", SETTING_CHOICE, .choices = "single-breath|intrabreath",
	  .fallback = "single-breath", .help = "With a breath hold, or during a slow expiration" },
	{ "timing", SETTING_CHOICE, .choices = "jones-meade|three-equation",
	  .fallback = "jones-meade",
	  .help = "One hold time, or the uptake followed through inspiration, hold and expiration" },
	{ "dead_space_mL", SETTING_NUMBER, "mL", 0, 1000,
	  .help = "Anatomic and apparatus dead space (default: measured from the tracer)" },
	{ "tracer", SETTING_CHOICE, .choices = "auto|tracer|ch4|he|sf6|ne", .fallback = "auto",
	  .help = "The signal of the inert gas" },
	{ "volume_by", SETTING_CHOICE, .choices = "auto|sample|mass-balance", .fallback = "auto",
	  .help = "Alveolar volume from the sample, or from all the expired tracer, as auto does in an uneven lung" },
	{ "discard_mL", SETTING_NUMBER, "mL", 50, 3000,
	  .help = "Expired before the sample (default: 750, less in a small lung)" },
	{ "sample_mL", SETTING_NUMBER, "mL", 20, 3000,
	  .help = "The alveolar sample (default: 500, less in a small lung)" },
	{ "vc_L", SETTING_NUMBER, "L", 0.2, 10,
	  .help = "Vital capacity from spirometry, to judge the inspiration" },
	{ "hb_g_dL", SETTING_NUMBER, "g/dL", 3, 25, .help = "Haemoglobin" },
	{ "cohb_pct", SETTING_NUMBER, "%", 0, 40, .help = "Carboxyhaemoglobin" },
	{ "alveolar_po2_kPa", SETTING_NUMBER, "kPa", 3, 300,
	  .help = "Alveolar PO2, to adjust for in place of the altitude" },
	{ "theta_intercept", SETTING_NUMBER, "", 0, 5, .fallback = "0.73",
	  .help = "a in 1/theta = a + b PO2, in min mmHg" },
	{ "theta_slope", SETTING_NUMBER, "", 1e-4, 0.1, .fallback = "0.0058",
	  .help = "b in the same, in min" },
	{ "gas_response_s", SETTING_NUMBER, "s", 0, 2,
	  .help = "The analysers' 10 to 90 % rise time; part of what gas_delay_s=auto measures" },
	{ 0 },
};

const struct method diffusion_method = {
	.name = "diffusion",
	.title = "Transfer factor",
	.summary = "TLCO, alveolar volume and KCO, with the membrane and capillary parts",
	.example = "first.csv second.csv --set dead_space_mL=250 --set hb_g_dL=12.5",
	.signals = signals,
	.settings = settings,
	.analyse_trials = analyse_trials,
};

// SPDX-License-Identifier: GPL-3.0-or-later
/* The lung's transfer factor for carbon monoxide. */
#include "analysis/methods/diffusion/report.h"
#include "analysis/methods/method.h"
#include "core/base/memory.h"

static const struct attempt_fault unreadable = { "trial_left_out", ATTEMPT_REJECTED, NULL,
						 "Repeat the breath after four minutes" };

/* A breath that cannot be measured stays as an attempt without values, and in the error. */
static bool add_breath(const struct prepared *prepared, size_t excursion, const char *tracer,
		       struct result *result, struct error *error)
{
	const struct trial *trial = &prepared->trial;
	struct test_breath breath;
	struct transfer transfer;
	const bool failed = test_breath_read(&breath, prepared, excursion, tracer, error) ||
			    transfer_measure(&transfer, &breath, error);
	struct attempt *attempt = result_add_attempt(
		result, "breath", trial_time(trial, (double)breath.in.from),
		trial_time(trial, (double)(breath.out.to ? breath.out.to : breath.in.to)));

	if (failed) {
		attempt_add_reason(attempt, &unreadable, "left out: %s", error->text);
		error_prefix(error, "the breath at %.1f s", attempt->from_s);
		return false;
	}
	attempt->detail = xmemdup(&transfer, 1, sizeof(transfer));
	transfer_describe(&transfer, attempt->own);
	transfer_plot(&transfer, &breath, attempt->own);
	return true;
}

static int measure(const struct prepared *prepared, struct result *result, struct error *error)
{
	const char *tracer = test_tracer_name(&prepared->trial, error);
	size_t count, measured = 0;
	autofree size_t *breaths =
		test_gas_breaths(&prepared->trace, trial_signal(&prepared->trial, "co"), &count);

	if (!tracer)
		return -1;
	if (!count)
		return refuse(
			error,
			"no deep inspiration of gas with CO was found; check the unit of CO, and gas_delay_s");
	for (size_t i = 0; i < count; i++)
		measured += add_breath(prepared, breaths[i], tracer, result, error);
	return measured ? 0 : -1;
}

/* Sharpening a step would overshoot, and only means over long stretches are read. */
#define ALIGNED(gas, secondary)                                                            \
	{                                                                                  \
		gas, lag_of_test_gas, .is_secondary = (secondary), .is_only_shifted = true \
	}

static const struct alignment alignments[] = {
	ALIGNED("co", false),  ALIGNED("tracer", true), ALIGNED("ch4", true),
	ALIGNED("he", true),   ALIGNED("sf6", true),	ALIGNED("ne", true),
	ALIGNED("c2h2", true), ALIGNED("o2", true),	{ 0 },
};

static const struct signal_spec signals[] = {
	FLOW_SIGNAL(true),
	GAS_SIGNAL("co", "ppm", true, "Carbon monoxide"),
	GAS_SIGNAL("tracer", "%", false,
		   "Any inert tracer; this or one of the next four is needed"),
	GAS_SIGNAL("ch4", "ppm", false, "Methane as the tracer"),
	GAS_SIGNAL("he", "%", false, "Helium as the tracer"),
	GAS_SIGNAL("sf6", "%", false, "Sulphur hexafluoride as the tracer"),
	GAS_SIGNAL("ne", "%", false, "Neon as the tracer"),
	GAS_SIGNAL("c2h2", "ppm", false, "Acetylene, for cardiac output by the intrabreath method"),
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
	.preparation = { SEGMENTS_TURNS, alignments, .check_sign = sign_by_test_gas,
			 .correct_flow = flow_for_test_gas },
	.measure = measure,
	.rules = { .same_settings = "technique|timing",
		   .judge = transfer_judge,
		   .report = transfer_report },
};

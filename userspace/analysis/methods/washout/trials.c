// SPDX-License-Identifier: GPL-3.0-or-later
#include "analysis/methods/washout/trials.h"

#include <math.h>

#include "core/base/memory.h"
#include "core/base/text.h"
#include "core/numeric/statistics.h"

/* Robinson et al. 2013: of the median FRC. */
#define OUTLIER_SHARE 0.25
#define ENOUGH_TRIALS 3

/* The consensus's 10 % for FRC. It has none for LCI; ours is three times its usual CV of 5 %. */
const struct agreement washout_agreements[] = { { "frc", 0.10 }, { "lci", 0.15 }, { 0 } };

static const struct attempt_fault outlier = {
	"left_out", ATTEMPT_REJECTED,
	.advice = "Check the seal of the lips and the nose clip, and let the breathing settle first"
};

static const struct {
	const char *flag, *advice;
} advice[] = {
	{ "leak", "Seal the lips around the mouthpiece, and check the nose clip" },
	{ "wash_in_incomplete", "Let the wash-in run until the lung is full" },
	{ "end_point_unconfirmed", "Go on for three breaths below the end point" },
	{ "unsteady", "Breathe calmly and evenly for half a minute before the start" },
	{ "sigh", "Breathe evenly, without a deep breath" },
	{ "irregular_breathing", "Breathe evenly, at the usual depth" },
};

static void add_advice(struct attempt *trial)
{
	for (size_t i = 0; i < trial->reason_count; i++)
		for (size_t k = 0; k < ARRAY_SIZE(advice); k++)
			if (text_equal(trial->reasons[i].fault.flag, advice[k].flag))
				trial->reasons[i].fault.advice = advice[k].advice;
}

/* NaN for a trial that does not count. */
static double *values_of(const struct attempts *trials, const char *key)
{
	double *values = xcalloc(trials->count, sizeof(*values));

	for (size_t i = 0; i < trials->count; i++)
		values[i] = attempt_counts(trials, trials->list[i], key) ?
				    attempt_value(trials->list[i], key) :
				    NAN;
	return values;
}

void washout_judge(const struct attempts *trials)
{
	autofree double *frc = values_of(trials, "frc");
	const double median = stats_median(frc, trials->count);
	size_t near = 0, counted = 0;

	for (size_t i = 0; i < trials->count; i++) {
		add_advice(trials->list[i]);
		counted += isfinite(frc[i]);
		near += fabs(frc[i] / median - 1) <= OUTLIER_SHARE;
	}
	/* Only a majority can say which trial is the odd one. */
	for (size_t i = 0; i < trials->count && 2 * near > counted; i++)
		if (fabs(frc[i] / median - 1) > OUTLIER_SHARE)
			attempt_add_reason(trials->list[i], &outlier,
					   "its FRC, %.2f L, is over 25 %% from the median",
					   frc[i] / LITRE);
}

static void add_variation(const struct attempts *trials, const char *of, const char *key,
			  const char *label, struct result *result)
{
	autofree double *values = values_of(trials, of);
	const double variation =
		stats_sd(values, trials->count) / stats_mean(values, trials->count);

	if (isfinite(variation))
		result_add_value(result, key, label, "%", variation);
}

int washout_report(const struct attempts *trials, struct result *result, struct error *error)
{
	const struct combined frc = attempts_combine(trials, "frc", COMBINE_MEAN);
	struct value *mean;

	attempts_add_means(trials, result);
	/* A slow space, the tissue's nitrogen and the lag are the same in each trial. */
	mean = result_value(result, "frc");
	mean->uncertainty =
		fmax(mean->uncertainty, result_value(frc.nearest->own, "frc")->uncertainty);
	if (trials->count > 1 && (frc.count < ENOUGH_TRIALS || frc.verdict < ATTEMPT_ACCEPTABLE))
		result_warn(result, "few_trials",
			    "the consensus asks for three acceptable trials, not %zu",
			    frc.verdict < ATTEMPT_ACCEPTABLE ? 0 : frc.count);
	add_variation(trials, "frc", "frc_cv", "CV of FRC between trials", result);
	add_variation(trials, "lci", "lci_cv", "CV of LCI between trials", result);
	return 0;
}

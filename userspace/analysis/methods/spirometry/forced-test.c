// SPDX-License-Identifier: GPL-3.0-or-later
/* Forced spirometry: the blows of one test, before and after a bronchodilator, as one result. */
#include <math.h>

#include "analysis/methods/spirometry/interpret.h"
#include "analysis/methods/spirometry/manoeuvres.h"
#include "analysis/methods/spirometry/plots.h"
#include "analysis/methods/spirometry/quality.h"
#include "analysis/reference/reference.h"
#include "core/base/memory.h"
#include "core/base/text.h"

/* ATS/ERS 2019 warns of these, and rejects no blow for them. */
#define LONGEST_HESITATION_S 2.0
#define LONGEST_RISE_S	     0.15

/* FEV1Q counts FEV1 in the least that adults survive with (ERS/ATS 2022). */
#define LEAST_FEV1_MALE_M3   (0.5 * LITRE)
#define LEAST_FEV1_FEMALE_M3 (0.4 * LITRE)
#define ADULT_AGE	     18

enum stage {
	STAGE_ONLY,
	STAGE_PRE,
	STAGE_POST,
	STAGES,
};

struct index_spec {
	const char *key, *label, *unit;
	const char *reference;
	const char *loinc[STAGES];
};

static const struct index_spec indices[FORCED_INDICES] = {
	[FORCED_FVC] = { "fvc", "FVC", "L", "FVC", { "19868-9", "19876-2", "19874-7" } },
	[FORCED_FEV1] = { "fev1", "FEV1", "L", "FEV1", { "20150-9", "20157-4", "20155-8" } },
	[FORCED_PEF] = { "pef", "PEF", "L/s" },
	[FORCED_FEF25_75] = { "fef25_75", "FEF25-75", "L/s", "FEF2575" },
	[FORCED_FEF25] = { "fef25", "FEF25", "L/s" },
	[FORCED_FEF50] = { "fef50", "FEF50", "L/s" },
	[FORCED_FEF75] = { "fef75", "FEF75", "L/s", "FEF75" },
	[FORCED_FEV05] = { "fev0_5", "FEV0.5", "L" },
	[FORCED_FEV075] = { "fev0_75", "FEV0.75", "L" },
	[FORCED_FEV2] = { "fev2", "FEV2", "L" },
	[FORCED_FEV3] = { "fev3", "FEV3", "L" },
	[FORCED_FEV6] = { "fev6", "FEV6", "L" },
	[FORCED_FET] = { "fet", "Expiratory time", "s", NULL, { "65819-5", "65819-5" } },
	[FORCED_MTT] = { "mtt", "Mean transit time", "s" },
	[FORCED_BEV] = { "bev", "Back-extrapolated volume", "L" },
	[FORCED_TIME_ZERO] = { "time_zero", "Time zero", "s" },
	[FORCED_RISE_TIME] = { "rise_time", "Rise time", "s" },
	[FORCED_FIVC] = { "fivc", "FIVC", "L" },
	[FORCED_FIV1] = { "fiv1", "FIV1", "L" },
	[FORCED_PIF] = { "pif", "PIF", "L/s" },
	[FORCED_FIF50] = { "fif50", "FIF50", "L/s" },
};

static const struct index_spec ratio_index = {
	"fev1_fvc", "FEV1/FVC", "%", "FEV1FVC", { "19926-5", "19926-5" }
};

/* The blows before the bronchodilator, or those after it. */
struct session {
	struct forced *blows;
	size_t count;
	enum stage stage;
	const char *suffix; /* Of its keys. */
	const struct settings *settings;
};

static struct value *add_index(struct result *result, const struct session *session,
			       const struct index_spec *spec, double si)
{
	autofree char *key = xasprintf("%s%s", spec->key, session->suffix);
	autofree char *label = xasprintf("%s%s", spec->label, *session->suffix ? " after" : "");
	struct value *value = result_add_value(result, key, label, spec->unit, si);
	const char *set = settings_text(session->settings, "reference");
	struct error absent;

	value->loinc = spec->loinc[session->stage];
	if (spec->reference &&
	    equation_find(reference_set_find(set, &absent), spec->reference, NULL, &absent))
		reference_attach(result, value, session->settings, set, spec->reference);
	return value;
}

static double add_best(struct result *result, const struct session *session,
		       enum forced_index index)
{
	struct best best = quality_best(session->blows, session->count, index);
	double si = best.blow ? best.blow->value[index] : NAN;

	add_index(result, session, &indices[index], si)->headline = !*session->suffix;
	return si;
}

static void add_grade(struct result *result, const struct session *session, enum forced_index index)
{
	struct best best = quality_best(session->blows, session->count, index);
	char grade = quality_grade(&best, index, settings_number(session->settings, "age"));
	const char *stem = indices[index].key;
	autofree char *name =
		xasprintf("%s%s", indices[index].label, *session->suffix ? " after" : "");
	autofree char *key = xasprintf("%s_grade%s", stem, session->suffix);
	autofree char *label = xasprintf("Grade of %s", name);
	autofree char *spread_key = xasprintf("%s_repeatability%s", stem, session->suffix);
	autofree char *spread_label = xasprintf("Two best %s differ by", name);

	result_add_finding(result, key, label, "%c", grade);
	result_add_value(result, spread_key, spread_label, "L", best.difference);
	if (!best.blow)
		result_warn(result, "too_short", "no %s: the signal ends in the first second",
			    name);
	else if (grade == 'F')
		result_warn(result, "no_usable_blow",
			    "no blow is usable for %s (grade F); the largest is shown", name);
	else if (grade == 'U')
		result_warn(result, "no_acceptable_blow",
			    "no blow is acceptable for %s (grade U); the best usable one is shown",
			    name);
	else if (grade > 'B' && best.count > 1)
		result_warn(result, "not_repeatable", "the two best %s differ by %.3f L (grade %c)",
			    name, best.difference / LITRE, grade);
}

static void add_fev1q(struct result *result, const struct settings *settings, double fev1)
{
	if (settings_text(settings, "sex") && settings_number(settings, "age") >= ADULT_AGE)
		result_add_value(result, "fev1q", "FEV1Q", "",
				 fev1 / (settings_is(settings, "sex", "male") ?
						 LEAST_FEV1_MALE_M3 :
						 LEAST_FEV1_FEMALE_M3));
}

/* Gives the best blow. */
static const struct forced *add_session(struct result *result, const struct session *session)
{
	const struct forced *best;
	double fvc, fev1;

	quality_judge(session->blows, session->count, settings_number(session->settings, "age"));
	best = quality_best_curve(session->blows, session->count);
	fvc = add_best(result, session, FORCED_FVC);
	fev1 = add_best(result, session, FORCED_FEV1);
	add_index(result, session, &ratio_index, fev1 <= fvc ? fev1 / fvc : NAN)->headline =
		!*session->suffix;
	if (fev1 > fvc)
		result_warn(result, "no_ratio",
			    "no FEV1/FVC: one blow's FEV1 is above the best FVC");
	add_best(result, session, FORCED_PEF);
	for (int i = FORCED_FEF25_75; i < (*session->suffix ? FORCED_FEF25 : FORCED_INDICES); i++)
		add_index(result, session, &indices[i], best->value[i]);
	if (!*session->suffix)
		add_fev1q(result, session->settings, fev1);
	add_grade(result, session, FORCED_FVC);
	add_grade(result, session, FORCED_FEV1);
	return best;
}

/* Warns of each, and gives their names. */
static char *report_faults(struct result *result, const struct forced *blow)
{
	autofree char *name = blow_name(blow, result);
	char *names = xstrdup("");

	for (int fault = 0; fault < FORCED_FAULTS; fault++) {
		const struct fault_rule *rule = &fault_rules[fault];

		if (!quality_has(blow, fault))
			continue;
		result_warn(result, rule->flag, "%s: %s: %s", name, rule->name, rule->explanation);
		text_append(&names, "%s%s", *names ? ", " : "", rule->name);
	}
	if (blow->hesitation_s > LONGEST_HESITATION_S)
		result_warn(result, "hesitation",
			    "%s: a pause of %.1f s at full lungs lowers the flows", name,
			    blow->hesitation_s);
	if (blow->value[FORCED_RISE_TIME] > LONGEST_RISE_S)
		result_warn(result, "slow_rise", "%s: the flow takes %.0f ms to rise to its peak",
			    name, 1e3 * blow->value[FORCED_RISE_TIME]);
	return names;
}

static void add_rows(struct result *result, struct table *table, const struct session *session)
{
	static const enum forced_index shown[] = {
		FORCED_TIME_ZERO, FORCED_FVC, FORCED_FEV1, FORCED_PEF,
		FORCED_FEF25_75,  FORCED_BEV, FORCED_FET,
	};
	static const char *const ratings[] = { "rejected", "usable", "acceptable" };
	static const char *const stages[] = { "", "before", "after" };

	for (size_t i = 0; i < session->count; i++) {
		const struct forced *blow = &session->blows[i];
		autofree char *faults = report_faults(result, blow);

		table_add_row(table);
		table_set(table, "blow", (double)blow->number);
		table_set_text(table, "stage", stages[session->stage]);
		for (size_t j = 0; j < ARRAY_SIZE(shown); j++)
			table_set(table, indices[shown[j]].key, blow->value[shown[j]]);
		table_set_text(table, "fvc_rating", ratings[quality_rating(blow, FORCED_FVC)]);
		table_set_text(table, "fev1_rating", ratings[quality_rating(blow, FORCED_FEV1)]);
		table_set_text(table, "faults", faults);
	}
}

static struct table *add_table(struct result *result)
{
	static const struct column_spec columns[] = {
		{ "blow", "Blow", "" },
		{ "stage", "Stage" },
		{ "time_zero", "At", "s" },
		{ "fvc", "FVC", "L" },
		{ "fev1", "FEV1", "L" },
		{ "pef", "PEF", "L/s" },
		{ "fef25_75", "FEF25-75", "L/s" },
		{ "bev", "BEV", "L" },
		{ "fet", "FET", "s" },
		{ "fvc_rating", "FVC is" },
		{ "fev1_rating", "FEV1 is" },
		{ "faults", "Faults" },
		{ 0 },
	};

	return result_add_table(result, "blows", "Blows", columns);
}

static bool is_post(const struct forced *blow)
{
	const struct settings *settings = &blow->curve->trial->settings;

	return settings_is(settings, "bronchodilator", "after") ||
	       (double)blow->file >= settings_number(settings, "post_from_file") ||
	       (double)blow->number >= settings_number(settings, "post_from_attempt");
}

static int split(const struct blows *blows, struct session *pre, struct session *post,
		 struct error *error)
{
	const struct settings *settings = &blows->list->curve->trial->settings;
	size_t before = 0;

	while (before < blows->count && !is_post(&blows->list[before]))
		before++;
	for (size_t i = before; i < blows->count; i++)
		if (!is_post(&blows->list[i]))
			return wrong_call(error,
					  "%s is from before the bronchodilator, so give it first",
					  blows->list[i].curve->trial->name);
	if (before == blows->count && (settings_text(settings, "post_from_file") ||
				       settings_text(settings, "post_from_attempt")))
		return refuse(error, "none of the %zu blows found is from after the bronchodilator",
			      blows->count);

	*pre = (struct session){ blows->list, blows->count, STAGE_ONLY, "", settings };
	*post = (struct session){ blows->list + before, 0, STAGE_POST, "_post", settings };
	if (!before) {
		pre->stage = STAGE_POST;
	} else if (before < blows->count) {
		pre->stage = STAGE_PRE;
		pre->count = before;
		post->count = blows->count - before;
	}
	return 0;
}

static void add_tlc(struct result *result, const struct settings *settings)
{
	double tlc = settings_number(settings, "tlc_L");

	if (!isnan(tlc))
		reference_attach(result, result_add_value(result, "tlc", "TLC, as given", "L", tlc),
				 settings, "gli2021", "TLC");
}

static void report(struct result *result, const struct blows *blows, const struct session *pre,
		   const struct session *post)
{
	const struct forced *best = add_session(result, pre);
	const struct forced *best_post = post->count ? add_session(result, post) : NULL;
	struct table *table = add_table(result);

	add_tlc(result, pre->settings);
	interpret_pattern(result, "");
	if (post->count) {
		interpret_pattern(result, "_post");
		interpret_response(result, pre->settings);
	}
	add_rows(result, table, pre);
	add_rows(result, table, post);
	plot_blows(result, blows, best, best_post);
}

int analyse_forced(const struct spirogram *curves, size_t count, struct result *result,
		   struct error *error)
{
	struct session pre, post;
	struct blows blows;
	int status;

	if (blows_find(&blows, curves, count, result, error))
		return -1;
	status = split(&blows, &pre, &post, error);
	if (!status)
		report(result, &blows, &pre, &post);
	free(blows.list);
	return status;
}

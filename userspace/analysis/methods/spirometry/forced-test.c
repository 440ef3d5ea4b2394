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

static const struct {
	const char *key;
	const char *of[STAGES];
} loinc_codes[] = {
	{ "fvc", { "19868-9", "19876-2", "19874-7" } },
	{ "fev1", { "20150-9", "20157-4", "20155-8" } },
	{ "fev1_fvc", { "19926-5", "19926-5" } },
	{ "fet", { "65819-5", "65819-5" } },
};

/* The blows before the bronchodilator, or those after it. */
struct session {
	const struct attempts *blows;
	enum stage stage;
	const char *suffix; /* Of its keys. */
};

static struct value *add_index(struct result *result, const struct session *session,
			       const struct value *like, double si)
{
	autofree char *key = xasprintf("%s%s", like->key, session->suffix);
	autofree char *label = xasprintf("%s%s", like->label, *session->suffix ? " after" : "");
	struct value *value = result_add_value(result, key, label, like->unit, si);

	value->headline = like->headline && !*session->suffix;
	for (size_t i = 0; i < ARRAY_SIZE(loinc_codes); i++)
		if (text_equal(loinc_codes[i].key, like->key))
			value->loinc = loinc_codes[i].of[session->stage];
	interpret_reference(result, value, like->key, session->blows->settings);
	return value;
}

static double add_best(struct result *result, const struct session *session, const char *key)
{
	const double si = attempts_combine(session->blows, key, COMBINE_LARGEST).value;

	add_index(result, session, result_value(session->blows->list[0]->own, key), si);
	return si;
}

static void add_grade(struct result *result, const struct session *session, const char *stem,
		      const char *title)
{
	const struct combined best = attempts_combine(session->blows, stem, COMBINE_LARGEST);
	char grade = quality_grade(&best, settings_number(session->blows->settings, "age"));
	autofree char *name = xasprintf("%s%s", title, *session->suffix ? " after" : "");
	autofree char *key = xasprintf("%s_grade%s", stem, session->suffix);
	autofree char *label = xasprintf("Grade of %s", name);
	autofree char *spread_key = xasprintf("%s_repeatability%s", stem, session->suffix);
	autofree char *spread_label = xasprintf("Two best %s differ by", name);

	result_add_finding(result, key, label, "%c", grade);
	result_add_value(result, spread_key, spread_label, "L", best.runner_up);
	if (!best.count)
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
			    name, best.runner_up / LITRE, grade);
}

static void add_fev1q(struct result *result, const struct settings *settings, double fev1)
{
	if (settings_text(settings, "sex") && settings_number(settings, "age") >= ADULT_AGE)
		result_add_value(result, "fev1q", "FEV1Q", "",
				 fev1 / (settings_is(settings, "sex", "male") ?
						 LEAST_FEV1_MALE_M3 :
						 LEAST_FEV1_FEMALE_M3));
}

/* The standard accepts blows that end early if they repeat, though all may be cut short alike. */
static bool check_finished(struct result *result, const struct session *session)
{
	const struct attempts *blows = session->blows;

	for (size_t i = 0; i < blows->count; i++)
		if (attempt_counts(blows, blows->list[i], "fvc") &&
		    ((const struct forced *)blows->list[i]->detail)->is_finished)
			return true;
	result_warn(
		result, "unfinished_blows",
		"no blow that counts%s reaches a plateau, so FVC may be too low and FEV1/FVC too high",
		*session->suffix ? " after the bronchodilator" : "");
	return false;
}

static void add_tlc(struct result *result, const struct settings *settings)
{
	double tlc = settings_number(settings, "tlc_L");

	if (!isnan(tlc))
		reference_attach(result, result_add_value(result, "tlc", "TLC, as given", "L", tlc),
				 settings, "gli2021", "TLC");
}

/* Gives the best blow. */
static const struct attempt *add_session(struct result *result, const struct session *session)
{
	const struct value ratio = { "fev1_fvc", "FEV1/FVC", "%", .headline = true };
	const struct attempt *best = quality_best_curve(session->blows);
	const double fvc = add_best(result, session, "fvc");
	const double fev1 = add_best(result, session, "fev1");

	add_index(result, session, &ratio, fev1 <= fvc ? fev1 / fvc : NAN);
	if (fev1 > fvc)
		result_warn(result, "no_ratio",
			    "no FEV1/FVC: one blow's FEV1 is above the best FVC");
	add_best(result, session, "pef");
	for (size_t i = 0; i < best->own->value_count; i++) {
		const struct value *own = best->own->values[i];

		if (!own->headline && (!*session->suffix || text_equal(own->key, "fef25_75")))
			add_index(result, session, own, attempt_value(best, own->key));
	}
	if (!*session->suffix) {
		add_fev1q(result, session->blows->settings, fev1);
		add_tlc(result, session->blows->settings);
	}
	add_grade(result, session, "fvc", "FVC");
	add_grade(result, session, "fev1", "FEV1");
	interpret_pattern(result, session->suffix, check_finished(result, session));
	if (!*session->suffix)
		interpret_shape(result, best);
	return best;
}

static void add_rows(struct table *table, const struct session *session)
{
	static const char *const stages[] = { "", "before", "after" };

	for (size_t i = 0; i < session->blows->count; i++) {
		const struct attempt *blow = session->blows->list[i];
		autofree char *faults = quality_faults(blow);

		attempt_add_row(table, blow);
		table_set_text(table, "stage", stages[session->stage]);
		table_set_text(table, "fvc_rating",
			       attempt_verdict_name(quality_verdict(blow, "fvc")));
		table_set_text(table, "fev1_rating",
			       attempt_verdict_name(quality_verdict(blow, "fev1")));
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

void forced_report(const struct attempts *blows, struct result *result)
{
	const struct session only = { blows,
				      blows->list[0]->is_after_drug ? STAGE_POST : STAGE_ONLY, "" };

	plot_blows(result, add_session(result, &only), NULL);
	add_rows(add_table(result), &only);
}

void forced_compare(const struct attempts *before, const struct attempts *after,
		    struct result *result)
{
	const struct session pre = { before, STAGE_PRE, "" }, post = { after, STAGE_POST, "_post" };
	const struct attempt *best = add_session(result, &pre);
	struct table *table = add_table(result);

	plot_blows(result, best, add_session(result, &post));
	interpret_response(result, before->settings);
	add_rows(table, &pre);
	add_rows(table, &post);
}

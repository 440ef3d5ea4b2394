// SPDX-License-Identifier: GPL-3.0-or-later
#include "study/history.h"

#include <math.h>

#include "core/base/memory.h"
#include "core/base/text.h"
#include "study/store/db.h"
#include "study/visit.h"

#define ADULT_AGE    18
#define NORMAL_SCORE 1.96

/* The values that are followed. */
static const struct {
	const char *test, *key, *limit;
} followed[] = {
	{ "spirometry", "fev1", "lln" },     { "spirometry", "fvc", "lln" },
	{ "plethysmography", "tlc", "lln" }, { "diffusion", "tlco", "lln" },
	{ "washout", "lci", "uln" },	     { "nitric-oxide", "feno", "uln" },
};

struct past {
	json_t *visits; /* Up to and with the present one. */
	json_t *days;
};

double change_score(double z_before, double z_now, double age_before, double years)
{
	const double r = 0.642 - 0.04 * years + 0.020 * age_before;

	return age_before < ADULT_AGE && fabs(r) < 1 ? (z_now - r * z_before) / sqrt(1 - r * r) :
						       NAN;
}

/* NULL where it was not measured, or has grade F. */
static const json_t *value_at(const struct past *past, size_t visit, size_t which)
{
	const json_t *test =
		json_object_get(json_object_get(json_array_get(past->visits, visit), "tests"),
				followed[which].test);
	const json_t *findings = json_object_get(test, "findings");
	autofree char *key = xasprintf("%s_grade", followed[which].key);
	const json_t *grade =
		json_object_get(findings, json_object_get(findings, key) ? key : "grade");

	if (text_equal(json_member(grade, "text"), "F"))
		return NULL;
	return json_object_get(json_object_get(test, "values"), followed[which].key);
}

static double number_in(const json_t *value, const char *key)
{
	return json_is_number(json_object_get(value, key)) ?
		       json_number_value(json_object_get(value, key)) :
		       NAN;
}

static double years_at(const struct past *past, size_t from, size_t to)
{
	return years_between(json_member(json_array_get(past->days, from), "date"),
			     json_member(json_array_get(past->days, to), "date"));
}

static void add_change(struct result *result, const struct past *past, size_t before, size_t now,
		       size_t which)
{
	const json_t *was = value_at(past, before, which), *is = value_at(past, now, which);
	const char *age = json_member(
		json_object_get(json_array_get(past->visits, before), "subject"), "age");
	const double years = years_at(past, before, now);
	const double score = which == 0 && age ?
				     change_score(number_in(was, "z"), number_in(is, "z"),
						  strtod(age, NULL), years) :
				     NAN;
	autofree char *key = xasprintf("%s_change", followed[which].key);
	autofree char *label = xasprintf("%s since the last visit", json_member(is, "label"));
	autofree char *text =
		xasprintf("%+.1f %% in %.1f years",
			  100 * (number_in(is, "value") / number_in(was, "value") - 1), years);

	if (isfinite(number_in(is, "z") - number_in(was, "z")))
		text_append(&text, "; z from %.2f to %.2f", number_in(was, "z"),
			    number_in(is, "z"));
	if (isfinite(score)) {
		text_append(&text, "; change score %.2f, %s", score,
			    fabs(score) > NORMAL_SCORE ? "beyond normal" : "within normal");
		result_add_value(result, "fev1_change_score", "Change score of FEV1", "", score);
	}
	result_add_finding(result, key, label, "%s", text);
}

static void follow(struct result *result, struct table *table, const struct past *past,
		   size_t which)
{
	const size_t count = json_array_size(past->visits), now = count - 1;
	const json_t *present = value_at(past, now, which);
	autofree double *years = xcalloc(3 * count, sizeof(*years));
	double *values = years + count, *limits = values + count;
	size_t points = 0, before = now;
	struct plot *plot;

	for (size_t i = 0; present && i < now; i++)
		before = value_at(past, i, which) ? i : before;
	if (before == now)
		return;
	add_change(result, past, before, now, which);
	table_add_column(table,
			 (struct column_spec){ followed[which].key, json_member(present, "label"),
					       json_member(present, "unit") });
	for (size_t i = 0; i < count; i++) {
		const double value = number_in(value_at(past, i, which), "value");

		table_cell(table, i, followed[which].key)->number = value;
		years[points] = years_at(past, 0, i);
		values[points] = unit_to_si(value, json_member(present, "unit"));
		limits[points] =
			unit_to_si(number_in(value_at(past, i, which), followed[which].limit),
				   json_member(present, "unit"));
		points += isfinite(value);
	}
	plot = result_add_plot(result, followed[which].key, json_member(present, "label"),
			       AXIS("Since the first visit", "years"),
			       AXIS(json_member(present, "label"), json_member(present, "unit")));
	plot_add_curve(plot, "", CURVE_LINE, years, values, points);
	plot_add_curve(plot, "", CURVE_POINTS, years, values, points);
	if (isfinite(number_in(present, followed[which].limit)))
		plot_add_curve(plot, "Limit of normal", CURVE_DASHED, years, limits, points);
}

static struct result *compare(const struct past *past)
{
	static const struct column_spec columns[] = { { "date", "Date" },
						      { "years", "Since the first", "years" },
						      { 0 } };
	struct result *result = result_new("history", "Earlier visits");
	struct table *table = result_add_table(result, "history", "Visits so far", columns);

	for (size_t i = 0; i < json_array_size(past->visits); i++) {
		table_add_row(table);
		table_set_text(table, "date", json_member(json_array_get(past->visits, i), "date"));
		table_set(table, "years", years_at(past, 0, i));
	}
	for (size_t which = 0; which < ARRAY_SIZE(followed); which++)
		follow(result, table, past, which);
	return result;
}

struct result *history_of(struct study *study, const char *subject, const char *date,
			  const json_t *visit, bool anonymous, struct error *error)
{
	struct past past = { json_array(), study_visits(study, subject, NULL, date, error) };
	struct result *result = NULL;
	bool is_whole = past.days;

	for (size_t i = 0; is_whole && i + 1 < json_array_size(past.days); i++) {
		json_t *facts = study_visit_facts(
			study, subject, json_member(json_array_get(past.days, i), "date"), error);

		is_whole = facts;
		if (facts)
			json_array_append_new(past.visits,
					      visit_json(study->folder, facts, anonymous));
	}
	json_array_append(past.visits, (json_t *)visit);
	if (is_whole)
		result = compare(&past);
	json_decref(past.visits);
	json_decref(past.days);
	return result;
}

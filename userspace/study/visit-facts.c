// SPDX-License-Identifier: GPL-3.0-or-later
#include "study/visit-facts.h"

#include <math.h>
#include <string.h>

#include "core/base/memory.h"
#include "core/base/text.h"
#include "signal/sensors/calibration.h"
#include "study/store/db.h"

/* Facts with a colon in their key, and the signature, are the study's own. */
static void put_all(struct settings *pairs, const json_t *object)
{
	const char *key;
	json_t *value;

	json_object_foreach((json_t *)object, key, value)
		if (!strchr(key, ':') && !text_equal(key, "signed"))
			settings_put(pairs, key, json_string_value(value));
}

void facts_person(const json_t *facts, struct settings *pairs)
{
	const char *date = json_member(facts, "date");
	const double age =
		years_between(json_member(json_object_get(facts, "subject"), "birth_date"), date);
	autofree char *text = xasprintf("%.2f", age);

	settings_put(pairs, "id", json_member(facts, "id"));
	put_all(pairs, json_object_get(facts, "subject"));
	settings_put(pairs, "date", date);
	put_all(pairs, json_object_get(facts, "visit"));
	if (age >= 0)
		settings_put(pairs, "age", text);
}

static const json_t *stated_by(const json_t *file)
{
	return json_object_get(json_object_get(file, "about"), "stated");
}

const char *facts_setting(const json_t *facts, const json_t *file, const char *key)
{
	const char *value = json_member(json_object_get(file, "facts"), key);

	value = value ? value : json_member(stated_by(file), key);
	return value ? value : json_member(json_object_get(facts, "laboratory"), key);
}

static char *recalibration_of(const json_t *file)
{
	struct calibration *all = calibration_new();
	char *text = NULL;
	json_t *each;
	size_t i;

	json_array_foreach(json_object_get(file, "calibrations"), i, each) {
		struct error ignored;
		struct calibration *one = calibration_parse(json_string_value(each), "", &ignored);

		free(text);
		/* The loader refuses one that cannot be read, and says why. */
		if (!one) {
			text = xstrdup(json_string_value(each));
			break;
		}
		calibration_take(all, one, NULL);
		calibration_free(one);
		text = calibration_format(all);
	}
	calibration_free(all);
	return text;
}

static void take_own_facts(const json_t *file, struct analysis_file *known)
{
	const json_t *own = json_object_get(file, "facts");
	const char *whole = json_member(own, "attempt:0"), *key;
	json_t *value;

	if (text_equal(whole, "accepted"))
		*array_append(known->decisions, known->decision_count) =
			(struct trial_decision){ 0, true };
	json_object_foreach((json_t *)own, key, value) {
		if (text_after(key, "column:"))
			settings_put(&known->columns, text_after(key, "column:"),
				     json_string_value(value));
		if (text_after(key, "attempt:") && !text_equal(key, "attempt:0"))
			*array_append(known->decisions, known->decision_count) =
				(struct trial_decision){
					strtoul(text_after(key, "attempt:"), NULL, 10),
					text_equal(json_string_value(value), "accepted")
				};
	}
	if (text_equal(whole, "rejected"))
		*array_append(known->decisions, known->decision_count) =
			(struct trial_decision){ 0, false };
}

void facts_file(const json_t *facts, const json_t *file, const struct method *method,
		struct analysis_file *known)
{
	struct settings all = { 0 }, declared = { 0 };
	struct error ignored;
	const char *key;
	json_t *value;

	*known = (struct analysis_file){ json_member(file, "name"),
					 .recalibration = recalibration_of(file) };
	json_object_foreach(json_object_get(facts, "laboratory"), key, value)
		if (!json_member(stated_by(file), key) &&
		    !fact_check(method->name, key, json_string_value(value), &ignored))
			settings_put(&all, key, json_string_value(value));
	facts_person(facts, &all);
	put_all(&all, json_object_get(file, "facts"));
	method_declare_settings(method, &declared);
	for (size_t i = 0; i < all.count; i++)
		if (settings_spec(&declared, all.given[i].key))
			settings_put(&known->pairs, all.given[i].key, all.given[i].value);
	settings_clear(&all);
	take_own_facts(file, known);
}

void analysis_file_clear(struct analysis_file *known)
{
	settings_clear(&known->pairs);
	settings_clear(&known->columns);
	free(known->decisions);
	free(known->recalibration);
}

static json_int_t number_of(const json_t *decision, const char *key)
{
	return json_integer_value(json_object_get(decision, key));
}

static bool stands(const json_t *facts, const json_t *decision)
{
	json_t *other;
	size_t i;

	json_array_foreach(json_object_get(facts, "decisions"), i, other)
		if (number_of(other, "undoes") == number_of(decision, "number") &&
		    number_of(other, "number") > number_of(decision, "number") &&
		    stands(facts, other))
			return false;
	return true;
}

bool decision_bears_on(const json_t *facts, const json_t *decision, const char *file)
{
	json_t *change;
	size_t i;

	if (text_in_list("add|sign|undo", json_member(decision, "action")) ||
	    !stands(facts, decision))
		return false;
	json_array_foreach(json_object_get(decision, "changes"), i, change)
		if (!text_equal(json_member(change, "scope"), "laboratory") &&
		    (!file || !text_equal(json_member(change, "scope"), "file") ||
		     text_equal(json_member(change, "target"), file)))
			return true;
	return false;
}

static void describe(char **text, const json_t *change, bool anonymous)
{
	const char *key = json_member(change, "key"), *before = json_member(change, "before");
	const char *after = json_member(change, "after"), *attempt = text_after(key, "attempt:");

	if (text_after(key, "comment:") || text_in_list("signed|question", key))
		return;
	text_append(text, "%s", *text ? "; " : "");
	if (!anonymous && text_equal(json_member(change, "scope"), "file"))
		text_append(text, "%s: ", json_member(change, "target"));
	if (attempt)
		text_append(text, "%s%s %s", *attempt == '0' ? "the file" : "attempt ",
			    *attempt == '0' ? "" : attempt,
			    after ? after : "judged by the rules again");
	else if (text_after(key, "calibration:"))
		text_append(text, "%s %s", text_after(key, "calibration:"),
			    after ? "recalibrated" : "calibrated as recorded");
	else if (text_equal(key, "withdrawn"))
		text_append(text, "%s", after ? "withdrawn" : "taken back in");
	else if (anonymous)
		text_append(text, "%s corrected", key);
	else if (before)
		text_append(text, "%s %s, not %s", key, after ? after : "unknown", before);
	else
		text_append(text, "%s %s", key, after);
}

char *decision_text(const json_t *decision, bool anonymous)
{
	const json_t *changes = json_object_get(decision, "changes");
	const size_t most = 6, count = json_array_size(changes);
	char *text = NULL;

	for (size_t i = 0; i < count && i < most; i++)
		describe(&text, json_array_get(changes, i), anonymous);
	if (count > most)
		text_append(&text, "; and %zu more", count - most);
	if (!text)
		text_append(&text, "%s", json_member(decision, "action"));
	if (!anonymous)
		text_append(&text, " (%s, %.10s: %s)", json_member(decision, "by"),
			    json_member(decision, "at"), json_member(decision, "why"));
	return text;
}

void facts_note_decisions(const json_t *facts, const char *file, bool anonymous,
			  struct result *result)
{
	json_t *decision;
	size_t i;

	json_array_foreach(json_object_get(facts, "decisions"), i, decision) {
		autofree char *text = decision_text(decision, anonymous);

		if (decision_bears_on(facts, decision, file))
			result_warn(result, "decided", "%s", text);
	}
}

json_t *facts_signature(const json_t *facts, bool anonymous)
{
	const char *number = json_member(json_object_get(facts, "visit"), "signed");
	json_t *signature, *later, *decision;
	size_t i;

	if (!number)
		return NULL;
	later = json_array();
	signature = json_pack("{s:o}", "changed_since", later);
	json_array_foreach(json_object_get(facts, "decisions"), i, decision) {
		const json_int_t after = number_of(decision, "number") - strtoll(number, NULL, 10);

		if (after > 0)
			json_array_append(later, json_object_get(decision, "number"));
		if (!after && !anonymous) {
			json_object_set(signature, "by", json_object_get(decision, "by"));
			json_object_set(signature, "at", json_object_get(decision, "at"));
		}
	}
	return signature;
}

// SPDX-License-Identifier: GPL-3.0-or-later
/* Numbers the attempts, applies the decisions, and reports each stage of the test. */
#include <math.h>
#include <string.h>

#include "analysis/attempts/test.h"
#include "core/base/memory.h"
#include "core/base/text.h"
#include "core/catalogue/flags.h"

/* A trial in which the method marked no attempt is one itself. */
static void make_whole_attempt(const struct attempt_rules *rules, const struct test_file *file)
{
	struct result *part = file->part;
	struct attempt *attempt = result_add_attempt(
		part, "trial", file->trial->rate_hz > 0 ? trial_time(file->trial, 0) : NAN,
		file->trial->rate_hz > 0 ? trial_time(file->trial, (double)file->trial->count - 1) :
					   NAN);

	for (size_t i = 0; i < part->value_count; i++)
		result_copy_value(attempt->own, part->values[i], "", "");
	for (size_t i = 0; i < part->warning_count; i++) {
		const struct flag_spec *flag = flag_find(part->warnings[i].flag);

		if (flag && flag_touches_validity(flag))
			attempt_add_reason(attempt,
					   &(struct attempt_fault){
						   flag->name,
						   text_in_list(rules->spoiling_flags, flag->name) ?
							   ATTEMPT_USABLE :
							   ATTEMPT_ACCEPTABLE },
					   "%s", part->warnings[i].text);
	}
}

static void place(struct attempt *attempt, const struct trial *trial)
{
	const struct settings *settings = &trial->settings;

	attempt->is_after_drug =
		settings_is(settings, "bronchodilator", "after") ||
		(double)attempt->file >= settings_number(settings, "post_from_file") ||
		(double)attempt->number >= settings_number(settings, "post_from_attempt");
	for (size_t i = 0; i < trial->decision_count; i++)
		if (!trial->decisions[i].attempt ||
		    trial->decisions[i].attempt == attempt->number_in_file)
			attempt->decision = trial->decisions[i].accept ? DECISION_ACCEPT :
									 DECISION_REJECT;
}

static void gather(const struct test *test, struct result *result)
{
	for (size_t i = 0; i < test->count; i++) {
		struct result *part = test->files[i].part;

		if (!part)
			continue;
		if (!part->attempt_count)
			make_whole_attempt(test->rules, &test->files[i]);
		for (size_t j = 0; j < part->attempt_count; j++) {
			struct attempt *attempt = part->attempts[j];

			*array_append(result->attempts, result->attempt_count) = attempt;
			attempt->number = result->attempt_count;
			attempt->file = i + 1;
			attempt->number_in_file = j + 1;
			place(attempt, test->files[i].trial);
		}
		part->attempt_count = 0;
	}
}

static int decide(const struct settings *settings, const char *key, enum attempt_decision decision,
		  struct result *result, struct error *error)
{
	autofree char *list =
		xstrdup(settings_text(settings, key) ? settings_text(settings, key) : "");
	char *rest;

	for (char *word = strtok_r(list, ",; ", &rest); word; word = strtok_r(NULL, ",; ", &rest)) {
		double number;

		if (!text_to_number(word, &number) || number != floor(number) || number < 1 ||
		    number > (double)result->attempt_count)
			return wrong_call(error,
					  "setting %s: '%s' is no attempt; they run from 1 to %zu",
					  key, word, result->attempt_count);
		result->attempts[(size_t)number - 1]->decision = decision;
	}
	return 0;
}

static struct attempts stage_of(const struct test *test, const struct result *result, bool after)
{
	struct attempts stage = { 0 };

	for (size_t i = 0; i < result->attempt_count; i++) {
		struct attempt *attempt = result->attempts[i];

		if (attempt->is_after_drug != after || attempt->decision == DECISION_REJECT)
			continue;
		if (!stage.count)
			stage.settings = &test->files[attempt->file - 1].trial->settings;
		*array_append(stage.list, stage.count) = attempt;
	}
	if (stage.count && test->rules->judge)
		test->rules->judge(&stage);
	return stage;
}

static int report_stage(const struct attempt_rules *rules, const struct attempts *stage,
			struct result *result, struct error *error)
{
	if (rules->report)
		return rules->report(stage, result, error);
	attempts_add_means(stage, result);
	return 0;
}

static void add_change(struct result *result, const struct value *after)
{
	const struct value *before = result_value(result, after->key);
	autofree char *key = xasprintf("%s_change", after->key);
	autofree char *label = xasprintf("Change in %s", after->label);
	struct value *change;

	if (!before || !before->headline)
		return;
	change = result_add_value(result, key, label, after->unit, 0);
	change->value = after->value - before->value;
	change->uncertainty = hypot(after->uncertainty, before->uncertainty);
	text_append(&key, "_pct");
	text_append(&label, ", of its value before");
	result_add_value(result, key, label, "%", change->value / fabs(before->value));
}

static int report_after(const struct attempt_rules *rules, const struct attempts *after,
			struct result *result, struct error *error)
{
	struct result *own = result_new(result->method, result->title);
	const int status = report_stage(rules, after, own, error);

	for (size_t i = 0; i < own->value_count; i++) {
		result_copy_value(result, own->values[i], "_post", " after")->headline = false;
		add_change(result, own->values[i]);
	}
	for (size_t i = 0; i < own->finding_count; i++) {
		autofree char *key = xasprintf("%s_post", own->findings[i].key);
		autofree char *label = xasprintf("%s, after", own->findings[i].label);

		result_add_finding(result, key, label, "%s", own->findings[i].text);
	}
	for (size_t i = 0; i < own->warning_count; i++)
		result_warn(result, own->warnings[i].flag, "after the drug: %s",
			    own->warnings[i].text);
	result_free(own);
	return status;
}

int attempts_report_stages(const struct attempt_rules *rules, const struct attempts *before,
			   const struct attempts *after, struct result *result, struct error *error)
{
	if (report_stage(rules, before, result, error))
		return -1;
	return report_after(rules, after, result, error);
}

static bool has_stage(const struct result *result, bool after)
{
	for (size_t i = 0; i < result->attempt_count; i++)
		if (result->attempts[i]->is_after_drug == after)
			return true;
	return false;
}

/* A test that is wholly after the drug stands alone, but never in place of a rejected baseline. */
static int report(const struct test *test, const struct attempts *before,
		  const struct attempts *after, struct result *result, struct error *error)
{
	const struct attempt_rules *rules = test->rules;
	const struct settings *settings = &test->files->trial->settings;

	if (!before->count && !after->count)
		return refuse(error, "every attempt has been rejected");
	if (!has_stage(result, true) && (settings_text(settings, "post_from_file") ||
					 settings_text(settings, "post_from_attempt")))
		return refuse(error,
			      "none of the %zu attempts found is from after the bronchodilator",
			      result->attempt_count);
	if (!before->count && has_stage(result, false)) {
		result_warn(
			result, "left_out",
			"every attempt before the drug has been rejected, so there is no baseline");
		return report_after(rules, after, result, error);
	}
	if (!before->count || !after->count)
		return report_stage(rules, before->count ? before : after, result, error);
	if (rules->compare)
		return rules->compare(before, after, result, error);
	return attempts_report_stages(rules, before, after, result, error);
}

static char *name_of(const struct test *test, const struct attempt *attempt)
{
	if (test->count == 1)
		return xasprintf("%s %zu", attempt->kind, attempt->number);
	return xasprintf("%s %zu (%s)", attempt->kind, attempt->number,
			 test->files[attempt->file - 1].trial->name);
}

static void warn_of(const struct test *test, const struct attempt *attempt, struct result *result)
{
	const struct result *part = test->files[attempt->file - 1].part;
	autofree char *name = name_of(test, attempt);

	if (attempt->decision != DECISION_NONE)
		result_warn(result, "decided", "%s is %s by decision", name,
			    attempt->decision == DECISION_ACCEPT ? "accepted" : "rejected");
	if (attempt->decision == DECISION_REJECT)
		return;
	for (size_t i = 0; i < attempt->reason_count; i++) {
		const struct attempt_reason *reason = &attempt->reasons[i];
		const bool is_whole = text_equal(attempt->kind, "trial");

		if (is_whole && !attempt->is_counted && reason->fault.verdict < ATTEMPT_ACCEPTABLE)
			result_warn(result, "trial_left_out", "left out: %s: %s", name,
				    reason->text);
		else if (!is_whole || !result_flagged(part, reason->fault.flag))
			result_warn(result, reason->fault.flag, "%s: %s", name, reason->text);
	}
}

int test_combine(const struct test *test, struct result *result, struct error *error)
{
	const struct settings *settings = &test->files->trial->settings;
	struct attempts stages[2];
	int status;

	if (test_check_parts(test, error))
		return -1;
	gather(test, result);
	if (decide(settings, "accept", DECISION_ACCEPT, result, error) ||
	    decide(settings, "reject", DECISION_REJECT, result, error))
		return -1;
	for (int after = 0; after < 2; after++)
		stages[after] = stage_of(test, result, after);
	status = report(test, &stages[0], &stages[1], result, error);
	for (int after = 0; after < 2; after++) {
		if (!status && stages[after].count)
			test_check_agreement(test->rules, &stages[after], result);
		free(stages[after].list);
	}
	for (size_t i = 0; i < result->attempt_count; i++)
		warn_of(test, result->attempts[i], result);
	if (!status)
		test_merge(test, result);
	if (!status && test->rules->finish)
		test->rules->finish(result);
	return status;
}

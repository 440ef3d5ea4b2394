// SPDX-License-Identifier: GPL-3.0-or-later
#include "study/visit.h"

#include <math.h>
#include <string.h>

#include "core/base/memory.h"
#include "core/base/text.h"
#include "core/result/json-pairs.h"
#include "core/result/json.h"
#include "study/challenge.h"
#include "study/interpret.h"
#include "study/store/db.h"
#include "study/visit-facts.h"

/* Settings by which one method does tests of several kinds. */
static const char *const kind_keys[] = { "manoeuvre", "test", "technique", "tracer", "gas" };

/* What one test gives another. Where two give it, the larger stands. */
static const struct link {
	const char *to, *setting;
	const char *from, *key;
} links[] = {
	{ "diffusion", "vc_L", "spirometry", "fvc" },
	{ "diffusion", "vc_L", "spirometry", "vc" },
	{ "plethysmography", "fvc_L", "spirometry", "fvc" },
	{ "exercise", "fev1_L", "spirometry", "fev1" },
	{ "exercise", "mvv_L_min", "spirometry", "mvv" },
	{ "spirometry", "tlc_L", "plethysmography", "tlc" },
	{ "spirometry", "tlc_L", "washout", "tlc" },
};

/* The files of one test. */
struct group {
	char *kind; /* NULL for the method's usual one. */
	json_t *files;
};

const struct result *visit_result(const struct visit *visit, const char *key)
{
	for (size_t i = 0; i < visit->test_count; i++)
		if (text_equal(visit->tests[i].key, key))
			return visit->tests[i].result;
	return NULL;
}

static char *kind_of(const struct visit *visit, const json_t *file, const struct method *method)
{
	const char *challenge = facts_setting(visit->facts, file, "challenge");
	const char *dose = facts_setting(visit->facts, file, "dose");
	struct settings declared = { 0 };

	if (challenge && text_equal(facts_setting(visit->facts, file, "bronchodilator"), "after"))
		return xasprintf("%s-recovery", challenge);
	if (challenge)
		return xasprintf("%s-%s", challenge, dose ? dose : "baseline");
	method_declare_settings(method, &declared);
	for (size_t i = 0; i < ARRAY_SIZE(kind_keys); i++) {
		const struct setting_spec *spec = settings_spec(&declared, kind_keys[i]);
		const char *value = spec ? facts_setting(visit->facts, file, kind_keys[i]) : NULL;

		if (value && !(spec->fallback && text_in_list(spec->fallback, value)))
			return xstrdup(value);
	}
	return NULL;
}

static void name_tests(struct visit *visit, const struct group *groups)
{
	for (size_t i = 0; i < visit->test_count; i++) {
		struct visit_test *test = &visit->tests[i];
		size_t alike = 0;

		for (size_t j = 0; j < visit->test_count; j++)
			alike += visit->tests[j].method == test->method;
		test->key = groups[i].kind && (alike > 1 ||
					       facts_setting(visit->facts,
							     json_array_get(groups[i].files, 0),
							     "challenge")) ?
				    xasprintf("%s-%s", test->method->name, groups[i].kind) :
				    xstrdup(test->method->name);
	}
}

static struct group *find_tests(struct visit *visit)
{
	const json_t *files = json_object_get(visit->facts, "files");
	struct group *groups = xcalloc(json_array_size(files) + 1, sizeof(*groups));
	json_t *file;
	size_t i;

	json_array_foreach(files, i, file) {
		struct error error;
		const struct method *method = method_find(json_member(file, "method"), &error);
		char *kind = method ? kind_of(visit, file, method) : NULL;
		size_t at = 0;

		if (!method) {
			result_warn(visit->overall, "test_refused", "%s", error.text);
			continue;
		}
		while (at < visit->test_count &&
		       !(visit->tests[at].method == method &&
			 (text_equal(groups[at].kind, kind) || (!kind && !groups[at].kind))))
			at++;
		if (at == visit->test_count) {
			array_append(visit->tests, visit->test_count)->method = method;
			groups[at] = (struct group){ kind, json_array() };
		} else {
			free(kind);
		}
		json_array_append(groups[at].files, file);
	}
	name_tests(visit, groups);
	return groups;
}

/* A value of grade F informs nothing. */
static double linked_value(const struct visit_test *source, const struct link *link)
{
	autofree char *grade_key = xasprintf("%s_grade", link->key);
	const struct result *result = source->result;

	if (!result || !text_equal(source->method->name, link->from) ||
	    settings_text(&result->settings, "challenge") ||
	    text_equal(result_finding(result, grade_key), "F") ||
	    text_equal(result_finding(result, "grade"), "F"))
		return NAN;
	return result_number(result, link->key);
}

static void find_links(const struct visit *visit, const struct visit_test *test, const json_t *file,
		       struct settings *pairs)
{
	for (const struct link *link = links; link < links + ARRAY_SIZE(links); link++) {
		const char *so_far = settings_text(pairs, link->setting);
		double value = NAN, known;
		autofree char *text = NULL;

		if (!text_equal(link->to, test->method->name) ||
		    facts_setting(visit->facts, file, link->setting))
			continue;
		for (size_t i = 0; i < visit->test_count; i++)
			value = fmax(value, linked_value(&visit->tests[i], link));
		if (isnan(value) || (so_far && text_to_number(so_far, &known) && known > value))
			continue;
		text = xasprintf("%.4g", value);
		settings_put(pairs, link->setting, text);
	}
}

static void check_untouched(const struct group *group, struct result *result)
{
	json_t *file;
	size_t i;

	json_array_foreach(group->files, i, file)
		for (const struct input *input = result->inputs;
		     input < result->inputs + result->input_count; input++)
			if (text_equal(input->name, json_member(file, "name")) && input->checksum &&
			    !text_equal(input->checksum, json_member(file, "sha256")))
				result_warn(result, "file_changed",
					    "%s has been changed since it joined the study",
					    input->name);
}

static void run_test(struct visit *visit, struct visit_test *test, const struct group *group,
		     const struct settings *linked)
{
	const size_t count = json_array_size(group->files);
	autofree struct analysis_file *files = xcalloc(count, sizeof(*files));
	autofree char **paths = xcalloc(count, sizeof(*paths));
	const struct analysis analysis = {
		test->method, (const char *const *)paths,    count,
		linked,	      .anonymous = visit->anonymous, .files = files
	};
	struct error error;

	for (size_t i = 0; i < count; i++) {
		facts_file(visit->facts, json_array_get(group->files, i), test->method, &files[i]);
		paths[i] = xasprintf("%s/%s", visit->folder, files[i].name);
	}
	result_free(test->result);
	free(test->refusal);
	test->result = analysis_run(&analysis, &error);
	test->refusal = test->result ? NULL :
				       xstrdup(visit->anonymous ? "refused; the cause is withheld" :
								  error.text);
	for (size_t i = 0; i < count; i++) {
		analysis_file_clear(&files[i]);
		free(paths[i]);
	}
	if (!test->result)
		return;
	for (size_t i = 0; i < count; i++)
		facts_note_decisions(visit->facts, files[i].name, visit->anonymous, test->result);
	check_untouched(group, test->result);
	for (size_t i = 0; i < linked->count; i++) {
		autofree char *key = xasprintf("linked_%s", linked->given[i].key);

		result_add_finding(test->result, key, "From this visit's other tests", "%s=%s",
				   linked->given[i].key, linked->given[i].value);
	}
}

/* Spirometry informs the others, and is then run again if they have a TLC for it. */
static void run_tests(struct visit *visit, const struct group *groups)
{
	for (int round = 0; round < 3; round++) {
		for (size_t i = 0; i < visit->test_count; i++) {
			struct visit_test *test = &visit->tests[i];
			struct settings linked = { 0 };

			if (text_equal(test->method->name, "spirometry") == (round == 1))
				continue;
			find_links(visit, test, json_array_get(groups[i].files, 0), &linked);
			if (round < 2 || (linked.count && !groups[i].kind))
				run_test(visit, test, &groups[i], &linked);
			settings_clear(&linked);
		}
	}
}

static void describe_visit(struct visit *visit)
{
	struct settings *person = &visit->overall->settings;
	json_t *signature = facts_signature(visit->facts, visit->anonymous), *question;
	const char *name;

	facts_person(visit->facts, person);
	for (size_t i = person->count; visit->anonymous && i-- > 0;)
		if (!text_in_list("sex|age|height_cm|weight_kg|group", person->given[i].key))
			settings_remove(person, person->given[i].key);
	json_object_foreach(json_object_get(visit->facts, "questions"), name, question)
		result_warn(visit->overall, "open_question", "%s is not used, as %s",
			    visit->anonymous ? "a file" : name,
			    visit->anonymous ? "it contradicts its subject" :
					       json_string_value(question));
	for (size_t i = 0; i < visit->test_count; i++)
		if (visit->tests[i].refusal)
			result_warn(visit->overall, "test_refused", "%s: %s", visit->tests[i].key,
				    visit->tests[i].refusal);
	if (json_array_size(json_object_get(signature, "changed_since")))
		result_warn(visit->overall, "changed_after_signing",
			    "the visit has been changed since it was signed");
	json_decref(signature);
}

void visit_analyse(struct visit *visit, const char *folder, json_t *facts, bool anonymous)
{
	autofree struct group *groups = NULL;
	size_t count;

	*visit = (struct visit){ facts, xstrdup(folder), anonymous,
				 .overall = result_new("visit", "Visit") };
	groups = find_tests(visit);
	count = visit->test_count;
	run_tests(visit, groups);
	describe_visit(visit);
	challenge_combine(visit);
	visit_interpret(visit);
	for (size_t i = 0; i < count; i++) {
		free(groups[i].kind);
		json_decref(groups[i].files);
	}
}

void visit_clear(struct visit *visit)
{
	for (size_t i = 0; i < visit->test_count; i++) {
		free(visit->tests[i].key);
		free(visit->tests[i].refusal);
		result_free(visit->tests[i].result);
	}
	free(visit->tests);
	free(visit->folder);
	result_free(visit->overall);
	json_decref(visit->facts);
}

static json_t *decisions_to_json(const struct visit *visit)
{
	json_t *list = json_array(), *decision;
	size_t i;

	json_array_foreach(json_object_get(visit->facts, "decisions"), i, decision) {
		autofree char *text = decision_text(decision, visit->anonymous);
		json_t *entry;

		if (text_equal(json_member(decision, "action"), "add"))
			continue;
		entry = visit->anonymous ?
				json_pack("{s:O}", "action", json_object_get(decision, "action")) :
				json_copy(decision);
		json_object_set_new(entry, "text", json_text(text));
		json_array_append_new(list, entry);
	}
	return list;
}

json_t *visit_to_json(const struct visit *visit)
{
	static const char *const shared[] = { "version",  "values", "findings",
					      "warnings", "flags",  "severities" };
	json_t *overall = result_to_json(visit->overall), *tests = json_object(),
	       *refused = json_object();
	json_t *json = json_pack("{s:o, s:s?, s:o, s:o, s:o?, s:o}", "subject",
				 json_from_pairs(&visit->overall->settings), "date",
				 settings_text(&visit->overall->settings, "date"), "tests", tests,
				 "refused", refused, "signed",
				 facts_signature(visit->facts, visit->anonymous), "decisions",
				 decisions_to_json(visit));

	for (size_t i = 0; i < visit->test_count; i++) {
		const struct visit_test *test = &visit->tests[i];

		json_object_set_new(test->result ? tests : refused, test->key,
				    test->result ? result_to_json(test->result) :
						   json_text(test->refusal));
	}
	for (size_t i = 0; i < ARRAY_SIZE(shared); i++)
		json_object_set(json, shared[i], json_object_get(overall, shared[i]));
	json_decref(overall);
	return json;
}

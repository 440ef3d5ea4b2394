// SPDX-License-Identifier: GPL-3.0-or-later
/* Whether files and attempts can be those of one test. */
#include <math.h>
#include <string.h>

#include "analysis/attempts/test.h"
#include "core/base/date.h"
#include "core/base/memory.h"
#include "core/base/text.h"

/* Our choices: one person's data, typed twice, differ by less; and a visit is shorter. */
#define AGE_YEARS 1.0
#define HEIGHT_M  0.03
#define VISIT_S	  (12 * 3600)

static bool differ(const struct settings *a, const struct settings *b, const char *key, double by)
{
	const char *first = settings_text(a, key), *second = settings_text(b, key);

	if (!first || !second || !*first || !*second)
		return false;
	return by > 0 ? fabs(settings_number(a, key) - settings_number(b, key)) > by :
			!text_equal(first, second);
}

static int check_pair(const struct attempt_rules *rules, const struct trial *a,
		      const struct trial *b, struct error *error)
{
	static const struct {
		const char *key;
		double by;
	} person[] = { { "id" }, { "sex" }, { "age", AGE_YEARS }, { "height_cm", HEIGHT_M } };
	const struct setting_spec *spec;

	for (size_t i = 0; i < ARRAY_SIZE(person); i++)
		if (differ(&a->settings, &b->settings, person[i].key, person[i].by))
			return refuse(
				error,
				"%s and %s are of different subjects, by their %s; use --batch for separate tests, or set it if one is wrong",
				a->name, b->name, person[i].key);
	for (size_t i = 0; rules->same_settings && (spec = settings_spec_at(&a->settings, i)); i++)
		if (text_in_list(rules->same_settings, spec->key) &&
		    differ(&a->settings, &b->settings, spec->key, 0))
			return refuse(
				error,
				"%s and %s are not one test: the %s of one is %s, and of the other %s",
				a->name, b->name, spec->key, settings_text(&a->settings, spec->key),
				settings_text(&b->settings, spec->key));
	return 0;
}

int test_check_trials(const struct attempt_rules *rules, const struct trial *trials, size_t count,
		      struct result *result, struct error *error)
{
	double first = INFINITY, last = -INFINITY;

	for (size_t i = 0; i < count; i++) {
		time_t date;

		for (size_t j = 0; j < i; j++)
			if (check_pair(rules, &trials[j], &trials[i], error))
				return -1;
		if (date_parse(trials[i].started, &date)) {
			first = fmin(first, (double)date);
			last = fmax(last, (double)date);
		}
	}
	if (last - first > VISIT_S)
		result_warn(
			result, "different_days",
			"the files were recorded %.0f hours apart, so they are not one test; use --batch for separate tests",
			(last - first) / 3600);
	return 0;
}

static bool same_samples(const struct trial *a, const struct trial *b)
{
	if (a->count != b->count || a->signal_count != b->signal_count)
		return false;
	for (size_t i = 0; i < a->signal_count; i++)
		if (memcmp(a->signals[i].values, b->signals[i].values, a->count * sizeof(double)) !=
		    0)
			return false;
	return true;
}

const struct trial *test_find_duplicate(const struct trial *trials, size_t index)
{
	for (size_t i = 0; i < index; i++)
		if (same_samples(&trials[i], &trials[index]))
			return &trials[i];
	return NULL;
}

int test_check_parts(const struct test *test, struct error *error)
{
	const struct test_file *first = NULL;

	for (const struct test_file *file = test->files; file < test->files + test->count; file++) {
		if (!file->part)
			continue;
		first = first ? first : file;
		for (size_t i = 0; i < file->part->finding_count; i++) {
			const struct finding *own = &file->part->findings[i];
			const char *other = result_finding(first->part, own->key);

			if (other && text_in_list(test->rules->same_findings, own->key) &&
			    !text_equal(other, own->text))
				return refuse(
					error,
					"%s and %s are not one test: the %s of one is %s, and of the other %s",
					first->trial->name, file->trial->name, own->key, other,
					own->text);
		}
	}
	return 0;
}

static void check_steady(const struct agreement *steady, const struct attempts *attempts,
			 struct result *result)
{
	const struct attempt *first = NULL, *last = NULL;
	const struct value *from, *to;

	for (size_t i = 0; i < attempts->count; i++) {
		if (attempt_counts(attempts, attempts->list[i], steady->key)) {
			last = attempts->list[i];
			first = first ? first : last;
		}
	}
	if (first == last)
		return;
	from = result_value(first->own, steady->key);
	to = result_value(last->own, steady->key);
	if (to->value < (1 - steady->share) * from->value)
		result_warn(
			result, "falling",
			"%s falls from %.3g to %.3g %s, from %s %zu to %zu: stop the test, and see to the subject",
			from->label, from->value, to->value, from->unit, first->kind, first->number,
			last->number);
}

void test_check_agreement(const struct attempt_rules *rules, const struct attempts *attempts,
			  struct result *result)
{
	for (const struct agreement *limit = rules->agreements; limit && limit->key; limit++) {
		const struct combined largest =
			attempts_combine(attempts, limit->key, COMBINE_LARGEST);
		const struct value *value;

		if (!(largest.range > fmax(limit->share * fabs(largest.value), limit->si)))
			continue;
		value = result_value(largest.nearest->own, limit->key);
		result_warn(result, "not_repeatable",
			    "%s runs from %.3g to %.3g%s%s, which is too far apart for one test",
			    value->label, unit_from_si(largest.value - largest.range, value->unit),
			    value->value, *value->unit ? " " : "", value->unit);
	}
	if (rules->steady.key)
		check_steady(&rules->steady, attempts, result);
}

// SPDX-License-Identifier: GPL-3.0-or-later
#include "tests/support/coverage.h"

#include <gsl/gsl_cdf.h>
#include <stdio.h>

#include "core/base/text.h"

size_t coverage_runs(size_t few)
{
	const char *text = getenv("COVERAGE_RUNS");
	double runs;

	return text && text_to_number(text, &runs) && runs >= 1 ? (size_t)runs : few;
}

static size_t place_of(const struct coverage *coverage, const char *key)
{
	size_t i = 0;

	while (i < COVERAGE_KEYS && *coverage->keys[i].key &&
	       !text_equal(coverage->keys[i].key, key))
		i++;
	assert_true(i < COVERAGE_KEYS);
	return i % COVERAGE_KEYS;
}

void coverage_add(struct coverage *coverage, const struct result *result,
		  const struct result *truth)
{
	coverage->runs++;
	coverage->warned += data_warning(result) != NULL;
	for (size_t i = 0; i < result->value_count; i++) {
		const struct value *value = result->values[i];
		const double expected = result_number(truth, value->key);
		const double low = isfinite(value->low) ? value->low :
							  value->value - 1.96 * value->uncertainty;
		const double high = isfinite(value->low) ? value->high :
							   value->value + 1.96 * value->uncertainty;
		struct covered *covered;

		if (!value->headline || isnan(expected) || isnan(low))
			continue;
		covered = &coverage->keys[place_of(coverage, value->key)];
		snprintf(covered->key, sizeof(covered->key), "%s", value->key);
		covered->given++;
		covered->held += expected >= low && expected <= high;
	}
}

void coverage_print(const struct coverage *coverage)
{
	for (const struct covered *covered = coverage->keys;
	     covered < coverage->keys + COVERAGE_KEYS && covered->given; covered++)
		printf("# | %s | `%s` | %s | %zu | %.1f %% | %.1f %% |\n", coverage->method,
		       covered->key, coverage->subjects, covered->given,
		       100.0 * (double)covered->held / (double)covered->given,
		       100.0 * (double)coverage->warned / (double)coverage->runs);
}

void assert_covered(const struct coverage *coverage, const char *key)
{
	const struct covered *covered = &coverage->keys[place_of(coverage, key)];
	const double share = (double)covered->held / (double)covered->given;

	if (coverage->runs >= 200 ? !(share >= 0.9 && share <= 0.99) :
				    !covered->given || gsl_cdf_binomial_P(covered->held, 0.9,
									  covered->given) < 0.01)
		fail_msg("%s, %s: the interval of %s holds the truth in %zu of %zu runs",
			 coverage->method, coverage->subjects, key, covered->held, covered->given);
}

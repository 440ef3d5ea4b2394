// SPDX-License-Identifier: GPL-3.0-or-later
#include "analysis/attempts/attempts.h"

#include <math.h>

#include "core/base/memory.h"
#include "core/base/text.h"
#include "core/numeric/statistics.h"

static bool has_value(const struct attempt *attempt, const char *key)
{
	return key ? isfinite(attempt_value(attempt, key)) : true;
}

bool attempt_counts(const struct attempts *attempts, const struct attempt *attempt, const char *key)
{
	const enum attempt_verdict verdict = attempt_verdict(attempt, key);

	for (size_t i = 0; i < attempts->count; i++)
		if (attempt_verdict(attempts->list[i], key) > verdict &&
		    has_value(attempts->list[i], key))
			return false;
	return has_value(attempt, key);
}

static double combine(const double *numbers, size_t count, enum combination how)
{
	if (how == COMBINE_MEAN)
		return stats_mean(numbers, count);
	return stats_quantile(numbers, count, how == COMBINE_MEDIAN ? 0.5 : how == COMBINE_LARGEST);
}

static double own_error(const struct attempt *attempt, const char *key)
{
	const struct value *value = result_value(attempt->own, key);

	return value->uncertainty * unit_named(value->unit).factor;
}

struct combined attempts_combine(const struct attempts *attempts, const char *key,
				 enum combination how)
{
	autofree double *numbers = xcalloc(attempts->count, sizeof(*numbers));
	struct combined combined = { NAN, NAN, NAN, NAN };
	double own_variance = 0, nearest = INFINITY, count;

	for (size_t i = 0; i < attempts->count; i++) {
		struct attempt *attempt = attempts->list[i];

		numbers[i] = attempt_counts(attempts, attempt, key) ? attempt_value(attempt, key) :
								      NAN;
		if (isnan(numbers[i]))
			continue;
		attempt->is_counted |= attempt_counts(attempts, attempt, NULL) ||
				       result_value(attempt->own, key)->headline;
		own_variance += pow(own_error(attempt, key), 2);
		combined.verdict = attempt_verdict(attempt, key);
		combined.count++;
	}
	count = (double)combined.count;
	combined.value = combine(numbers, attempts->count, how);
	combined.error =
		fmax(stats_sd(numbers, attempts->count) / sqrt(count), sqrt(own_variance) / count);
	combined.range = combine(numbers, attempts->count, COMBINE_LARGEST) -
			 combine(numbers, attempts->count, COMBINE_SMALLEST);
	for (size_t i = 0; i < attempts->count; i++) {
		double distance = fabs(numbers[i] - combined.value);

		if (isfinite(distance) && combined.nearest)
			combined.runner_up = fmin(combined.runner_up, fmax(distance, nearest));
		if (distance < nearest) {
			nearest = distance;
			combined.nearest = attempts->list[i];
		}
	}
	return combined;
}

static double mean_z(const struct attempts *attempts, const char *key)
{
	autofree double *z = xcalloc(attempts->count, sizeof(*z));

	for (size_t i = 0; i < attempts->count; i++)
		z[i] = attempt_counts(attempts, attempts->list[i], key) ?
			       result_value(attempts->list[i]->own, key)->z :
			       NAN;
	return stats_mean(z, attempts->count);
}

struct value *attempts_add_value(const struct attempts *attempts, const char *key,
				 enum combination how, struct result *result)
{
	const struct combined combined = attempts_combine(attempts, key, how);
	struct value *value;

	if (!combined.nearest)
		return NULL;
	value = result_copy_value(result, result_value(combined.nearest->own, key), "", "");
	if (combined.count == 1 || how == COMBINE_LARGEST || how == COMBINE_SMALLEST)
		return value;
	value->value = unit_from_si(combined.value, value->unit);
	value->z = mean_z(attempts, key);
	value_set_uncertainty(value, combined.error);
	if (isfinite(value->low))
		value_set_interval(value, combined.value - 1.96 * combined.error,
				   combined.value + 1.96 * combined.error);
	return value;
}

void attempt_add_row(struct table *table, const struct attempt *attempt)
{
	table_add_row(table);
	for (size_t i = 0; i < table->column_count; i++) {
		const char *key = table->columns[i].key;

		if (text_equal(key, attempt->kind))
			table_set(table, key, (double)attempt->number);
		else if (result_value(attempt->own, key))
			table_set(table, key, attempt_value(attempt, key));
	}
}

void attempts_add_means(const struct attempts *attempts, struct result *result)
{
	for (size_t i = 0; i < attempts->count; i++) {
		const struct result *own = attempts->list[i]->own;

		for (size_t j = 0;
		     attempt_counts(attempts, attempts->list[i], NULL) && j < own->value_count; j++)
			if (!result_value(result, own->values[j]->key))
				attempts_add_value(attempts, own->values[j]->key, COMBINE_MEAN,
						   result);
	}
}

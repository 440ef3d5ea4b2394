// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/result/result.h"

#include <math.h>

#include "core/base/memory.h"
#include "core/base/text.h"
#include "core/base/units.h"

struct result *result_new(const char *method, const char *title)
{
	struct result *result = xcalloc(1, sizeof(*result));

	result->method = xstrdup(method);
	result->title = xstrdup(title);
	return result;
}

static void free_texts(char *a, char *b, char *c)
{
	free(a);
	free(b);
	free(c);
}

void result_free(struct result *result)
{
	if (!result)
		return;
	for (size_t i = 0; i < result->value_count; i++) {
		free_texts(result->values[i]->key, result->values[i]->label,
			   result->values[i]->unit);
		free(result->values[i]);
	}
	for (size_t i = 0; i < result->finding_count; i++)
		free_texts(result->findings[i].key, result->findings[i].label,
			   result->findings[i].text);
	for (size_t i = 0; i < result->warning_count; i++)
		free_texts(result->warnings[i].flag, result->warnings[i].text, NULL);
	for (size_t i = 0; i < result->input_count; i++) {
		free_texts(result->inputs[i].name, result->inputs[i].checksum,
			   result->inputs[i].calibration);
		free_texts(result->inputs[i].started, result->inputs[i].notes, NULL);
	}
	for (size_t i = 0; i < result->table_count; i++)
		table_free(result->tables[i]);
	for (size_t i = 0; i < result->plot_count; i++)
		plot_free(result->plots[i]);
	for (size_t i = 0; i < result->attempt_count; i++)
		attempt_free(result->attempts[i]);
	free(result->attempts);
	free(result->values);
	free(result->findings);
	free(result->warnings);
	free(result->inputs);
	free(result->tables);
	free(result->plots);
	settings_clear(&result->settings);
	settings_clear(&result->aliases);
	free_texts(result->method, result->title, NULL);
	free(result);
}

struct value *result_add_value(struct result *result, const char *key, const char *label,
			       const char *unit, double si)
{
	struct value *value = xcalloc(1, sizeof(*value));

	value->key = xstrdup(key);
	value->label = xstrdup(label);
	value->unit = xstrdup(unit ? unit : "");
	value->value = isfinite(si) ? unit_from_si(si, unit) : NAN;
	value->uncertainty = value->low = value->high = NAN;
	value->predicted = value->lln = value->uln = value->z = NAN;
	*array_append(result->values, result->value_count) = value;
	return value;
}

struct value *result_add_headline(struct result *result, const char *key, const char *label,
				  const char *unit, double si)
{
	struct value *value = result_add_value(result, key, label, unit, si);

	value->headline = true;
	return value;
}

struct value *result_copy_value(struct result *result, const struct value *value,
				const char *key_suffix, const char *label_suffix)
{
	struct value *copy = xmemdup(value, 1, sizeof(*value));

	copy->key = xasprintf("%s%s", value->key, key_suffix);
	copy->label = xasprintf("%s%s", value->label, label_suffix);
	copy->unit = xstrdup(value->unit);
	*array_append(result->values, result->value_count) = copy;
	return copy;
}

void value_set_uncertainty(struct value *value, double standard_si)
{
	value->uncertainty = standard_si / unit_named(value->unit).factor;
}

void value_set_interval(struct value *value, double low_si, double high_si)
{
	value->low = unit_from_si(low_si, value->unit);
	value->high = unit_from_si(high_si, value->unit);
}

void value_set_reference(struct value *value, double predicted_si, double lln_si, double uln_si,
			 double z)
{
	value->predicted = unit_from_si(predicted_si, value->unit);
	value->lln = unit_from_si(lln_si, value->unit);
	value->uln = unit_from_si(uln_si, value->unit);
	value->z = z;
}

double value_percent_predicted(const struct value *value)
{
	return value->predicted > 0 ? 100 * value->value / value->predicted : NAN;
}

void result_add_finding(struct result *result, const char *key, const char *label,
			const char *format, ...)
{
	struct finding *finding = array_append(result->findings, result->finding_count);
	va_list args;

	va_start(args, format);
	*finding = (struct finding){ xstrdup(key), xstrdup(label), xvasprintf(format, args) };
	va_end(args);
}

void result_warn(struct result *result, const char *flag, const char *format, ...)
{
	va_list args;
	char *text;

	va_start(args, format);
	text = xvasprintf(format, args);
	va_end(args);
	for (size_t i = 0; i < result->warning_count; i++) {
		if (text_equal(result->warnings[i].text, text)) {
			free(text);
			return;
		}
	}
	*array_append(result->warnings, result->warning_count) =
		(struct warning){ xstrdup(flag), text };
}

struct table *result_add_table(struct result *result, const char *key, const char *title,
			       const struct column_spec *columns)
{
	struct table *table = table_new(key, title, columns);

	*array_append(result->tables, result->table_count) = table;
	return table;
}

struct plot *result_add_plot(struct result *result, const char *key, const char *title,
			     struct axis_spec x, struct axis_spec y)
{
	struct plot *plot = plot_new(key, title, x, y);

	*array_append(result->plots, result->plot_count) = plot;
	return plot;
}

struct value *result_value(const struct result *result, const char *key)
{
	for (size_t i = 0; i < result->value_count; i++)
		if (text_equal(result->values[i]->key, key))
			return result->values[i];
	return NULL;
}

const char *result_finding(const struct result *result, const char *key)
{
	for (size_t i = 0; i < result->finding_count; i++)
		if (text_equal(result->findings[i].key, key))
			return result->findings[i].text;
	return NULL;
}

struct table *result_table(const struct result *result, const char *key)
{
	for (size_t i = 0; i < result->table_count; i++)
		if (text_equal(result->tables[i]->key, key))
			return result->tables[i];
	return NULL;
}

double result_number(const struct result *result, const char *key)
{
	const struct value *value = result_value(result, key);

	return value ? value->value : NAN;
}

bool result_flagged(const struct result *result, const char *flag)
{
	for (size_t i = 0; i < result->warning_count; i++)
		if (text_equal(result->warnings[i].flag, flag))
			return true;
	return false;
}

void result_append(struct result *result, const struct result *other)
{
	for (size_t i = 0; i < other->value_count; i++)
		if (!result_value(result, other->values[i]->key))
			result_copy_value(result, other->values[i], "", "");
	for (size_t i = 0; i < other->finding_count; i++)
		if (!result_finding(result, other->findings[i].key))
			result_add_finding(result, other->findings[i].key, other->findings[i].label,
					   "%s", other->findings[i].text);
	for (size_t i = 0; i < other->warning_count; i++)
		result_warn(result, other->warnings[i].flag, "%s", other->warnings[i].text);
}

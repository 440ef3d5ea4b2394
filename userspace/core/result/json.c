// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/result/json.h"

#include <math.h>

#include "core/base/memory.h"
#include "core/base/text.h"
#include "core/catalogue/flags.h"

json_t *json_number_or_null(double number)
{
	return isfinite(number) ? json_real(number) : json_null();
}

json_t *json_text(const char *text)
{
	autofree char *valid = text ? text_to_utf8(text) : NULL;

	return valid ? json_string(valid) : json_null();
}

static void set_if_finite(json_t *object, const char *key, double number)
{
	if (isfinite(number))
		json_object_set_new(object, key, json_real(number));
}

static json_t *value_to_json(const struct value *value)
{
	json_t *json = json_pack("{s:f, s:s, s:o}", "value", value->value, "unit", value->unit,
				 "label", json_text(value->label));

	set_if_finite(json, "uncertainty", value->uncertainty);
	set_if_finite(json, "ci_low", value->low);
	set_if_finite(json, "ci_high", value->high);
	set_if_finite(json, "predicted", value->predicted);
	set_if_finite(json, "percent_predicted", value_percent_predicted(value));
	set_if_finite(json, "lln", value->lln);
	set_if_finite(json, "uln", value->uln);
	set_if_finite(json, "z", value->z);
	if (value->headline)
		json_object_set_new(json, "headline", json_true());
	return json;
}

static json_t *table_to_json(const struct table *table)
{
	json_t *units = json_object(), *labels = json_object(), *rows = json_array();

	for (size_t i = 0; i < table->column_count; i++) {
		const struct column *column = &table->columns[i];

		json_object_set_new(labels, column->key, json_text(column->label));
		if (column->unit)
			json_object_set_new(units, column->key, json_text(column->unit));
	}
	for (size_t row = 0; row < table->row_count; row++) {
		const struct cell *cells = table->rows[row];
		json_t *object = json_object();

		for (size_t i = 0; i < table->column_count; i++)
			json_object_set_new(object, table->columns[i].key,
					    cells[i].text ? json_text(cells[i].text) :
							    json_number_or_null(cells[i].number));
		json_array_append_new(rows, object);
	}
	return json_pack("{s:o, s:o, s:o, s:o}", "title", json_text(table->title), "labels", labels,
			 "units", units, "rows", rows);
}

static json_t *axis_to_json(const struct axis *axis)
{
	if (!axis->label)
		return NULL;
	return json_pack("{s:o, s:s, s:b}", "label", json_text(axis->label), "unit", axis->unit,
			 "logarithmic", axis->logarithmic);
}

static json_t *numbers_to_json(const double *numbers, size_t count)
{
	json_t *array = json_array();

	for (size_t i = 0; i < count; i++)
		json_array_append_new(array, json_number_or_null(numbers[i]));
	return array;
}

static json_t *plot_to_json(const struct plot *plot)
{
	static const char *const styles[] = {
		[CURVE_LINE] = "line",	 [CURVE_POINTS] = "points",	[CURVE_DASHED] = "dashed",
		[CURVE_FAINT] = "faint", [CURVE_VERTICAL] = "vertical",
	};
	json_t *curves = json_array();

	for (size_t i = 0; i < plot->curve_count; i++) {
		const struct curve *curve = &plot->curves[i];

		json_array_append_new(
			curves, json_pack("{s:o, s:s, s:s, s:o, s:o}", "label",
					  json_text(curve->label), "style", styles[curve->style],
					  "axis", curve->on_right ? "right" : "y", "x",
					  numbers_to_json(curve->x, curve->count), "y",
					  numbers_to_json(curve->y, curve->count)));
	}
	return json_pack("{s:o, s:o, s:o, s:o*, s:o*, s:b, s:o}", "title", json_text(plot->title),
			 "x", axis_to_json(&plot->x), "y", axis_to_json(&plot->y), "right",
			 axis_to_json(&plot->right), "aspect",
			 plot->aspect > 0 ? json_real(plot->aspect) : NULL, "wide", plot->wide,
			 "curves", curves);
}

static json_t *add(json_t *json, const char *key, json_t *member)
{
	json_object_set_new(json, key, member);
	return member;
}

static void add_words(json_t *json, const struct result *result)
{
	json_t *findings = add(json, "findings", json_object());
	json_t *warnings = add(json, "warnings", json_array());
	json_t *flags = add(json, "flags", json_array());
	json_t *severities = add(json, "severities", json_array());

	for (size_t i = 0; i < result->finding_count; i++)
		add(findings, result->findings[i].key,
		    json_pack("{s:o, s:o}", "text", json_text(result->findings[i].text), "label",
			      json_text(result->findings[i].label)));
	for (size_t i = 0; i < result->warning_count; i++) {
		const struct flag_spec *flag = flag_find(result->warnings[i].flag);

		json_array_append_new(severities, json_string(flag_severity_name(
							  flag ? flag->severity : FLAG_DOUBT)));
		json_array_append_new(warnings, json_text(result->warnings[i].text));
		json_array_append_new(flags, json_text(result->warnings[i].flag));
	}
	for (const struct flag_alias *alias = flag_aliases; alias->old; alias++)
		if (text_in_list(alias->methods, result->method) &&
		    result_flagged(result, alias->flag))
			json_array_append_new(flags, json_string(alias->old));
}

static void add_origin(json_t *json, const struct result *result)
{
	json_t *inputs = add(json, "inputs", json_array());
	json_t *settings = add(json, "settings", json_object());

	for (size_t i = 0; i < result->input_count; i++) {
		const struct input *input = &result->inputs[i];

		json_array_append_new(inputs,
				      json_pack("{s:o, s:s?, s:o, s:o}", "file",
						json_text(input->name), "sha256", input->checksum,
						"calibration", json_text(input->calibration),
						"started", json_text(input->started)));
	}
	for (size_t i = 0; i < result->settings.count; i++)
		add(settings, result->settings.given[i].key,
		    json_text(result->settings.given[i].value));
	for (size_t i = 0; i < result->aliases.count; i++)
		add(settings, result->aliases.given[i].key,
		    json_text(result->aliases.given[i].value));
}

static json_t *attempt_to_json(const struct attempt *attempt)
{
	static const char *const decisions[] = { NULL, "rejected", "accepted" };
	json_t *values = json_object(), *reasons = json_array();

	for (size_t i = 0; i < attempt->own->value_count; i++)
		if (isfinite(attempt->own->values[i]->value))
			add(values, attempt->own->values[i]->key,
			    value_to_json(attempt->own->values[i]));
	for (size_t i = 0; i < attempt->reason_count; i++) {
		const struct attempt_reason *reason = &attempt->reasons[i];

		json_array_append_new(reasons,
				      json_pack("{s:s, s:o, s:s?}", "flag", reason->fault.flag,
						"text", json_text(reason->text), "advice",
						reason->fault.advice));
	}
	return json_pack("{s:I, s:s, s:I, s:I, s:o, s:o, s:s, s:s, s:b, s:s?, s:o, s:o}", "number",
			 (json_int_t)attempt->number, "kind", attempt->kind, "file",
			 (json_int_t)attempt->file, "number_in_file",
			 (json_int_t)attempt->number_in_file, "from_s",
			 json_number_or_null(attempt->from_s), "to_s",
			 json_number_or_null(attempt->to_s), "stage",
			 attempt->is_after_drug ? "after" : "before", "verdict",
			 attempt_verdict_name(attempt_verdict(attempt, NULL)), "counted",
			 attempt->is_counted, "decision", decisions[attempt->decision], "reasons",
			 reasons, "values", values);
}

json_t *result_to_json(const struct result *result)
{
	json_t *json = json_pack("{s:s, s:s, s:o}", "method", result->method, "version",
				 BREATHCART_VERSION, "title", json_text(result->title));
	json_t *members = add(json, "values", json_object());

	for (size_t i = 0; i < result->value_count; i++)
		if (isfinite(result->values[i]->value))
			add(members, result->values[i]->key, value_to_json(result->values[i]));
	add_words(json, result);
	add_origin(json, result);
	members = add(json, "attempts", json_array());
	for (size_t i = 0; i < result->attempt_count; i++)
		json_array_append_new(members, attempt_to_json(result->attempts[i]));
	members = add(json, "tables", json_object());
	for (size_t i = 0; i < result->table_count; i++)
		add(members, result->tables[i]->key, table_to_json(result->tables[i]));
	members = add(json, "plots", json_object());
	for (size_t i = 0; i < result->plot_count; i++)
		add(members, result->plots[i]->key, plot_to_json(result->plots[i]));
	return json;
}

void json_print(json_t *json, FILE *out)
{
	json_dumpf(json, out, 0);
	fputc('\n', out);
	json_decref(json);
}

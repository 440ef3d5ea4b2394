// SPDX-License-Identifier: GPL-3.0-or-later
#include "files/export/fhir.h"

#include <math.h>
#include <string.h>
#include <uuid/uuid.h>

#include "core/base/memory.h"
#include "core/base/output.h"
#include "core/base/text.h"
#include "core/result/json.h"

#define LOINC "http://loinc.org"
#define UCUM  "http://unitsofmeasure.org"

/* One name of a unit in UCUM, or NULL where we know none. */
static const char *ucum_name(const char *name)
{
	static const char *const renamed[][2] = {
		{ "ppm", "[ppm]" },	{ "ppb", "[ppb]" },
		{ "mmHg", "mm[Hg]" },	{ "cmH2O", "cm[H2O]" },
		{ "°C", "Cel" },	{ "years", "a" },
		{ "beats", "{beats}" }, { "breaths", "{breaths}" },
		{ "day", "d" },
	};

	for (size_t i = 0; i < ARRAY_SIZE(renamed); i++)
		if (text_equal(renamed[i][0], name))
			return renamed[i][1];
	if (text_in_list(
		    "1|%|s|ms|min|h|d|Hz|m|cm|L|dL|mL|nL|pL|kg|g|Pa|hPa|kPa|mbar|J|kJ|kcal|W|K|"
		    "mol|mmol|umol|nmol|V|mV",
		    name))
		return name;
	return NULL;
}

static json_t *ucum_code(const char *unit)
{
	autofree char *code = xstrdup(*unit ? "" : "1");

	while (*unit) {
		size_t length = strcspn(unit, " /");
		autofree char *name = xasprintf("%.*s", (int)length, unit);

		if (!ucum_name(name))
			return NULL;
		unit += length;
		text_append(&code, "%s%s", ucum_name(name), *unit == ' ' ? "." : *unit ? "/" : "");
		unit += *unit != '\0';
	}
	return json_string(code);
}

static json_t *quantity(double number, const char *unit)
{
	json_t *code;

	if (!isfinite(number))
		return NULL;
	code = ucum_code(unit);
	return json_pack("{s:f, s:s*, s:s*, s:o*}", "value", number, "unit", *unit ? unit : NULL,
			 "system", code ? UCUM : NULL, "code", code);
}

static json_t *concept(const char *method, const char *key, const char *loinc, const char *label)
{
	json_t *codings = json_array();

	if (loinc)
		json_array_append_new(codings,
				      json_pack("{s:s, s:s}", "system", LOINC, "code", loinc));
	json_array_append_new(codings, json_pack("{s:s+, s:s}", "system", "urn:breathcart:", method,
						 "code", key));
	return json_pack("{s:o, s:o}", "coding", codings, "text", json_text(label));
}

/* Adds a resource to the bundle, and gives a reference to it. */
static json_t *add_entry(json_t *entries, json_t *resource)
{
	char url[sizeof("urn:uuid:") + UUID_STR_LEN] = "urn:uuid:";
	uuid_t id;

	uuid_generate_random(id);
	uuid_unparse_lower(id, url + strlen(url));
	json_array_append_new(entries,
			      json_pack("{s:s, s:o}", "fullUrl", url, "resource", resource));
	return json_pack("{s:s}", "reference", url);
}

/* [{"KEY": text}], or NULL without a text. */
static json_t *listed(const char *key, const char *text)
{
	return text && *text ? json_pack("[{s:o}]", key, json_text(text)) : NULL;
}

static json_t *patient(const struct settings *settings)
{
	return json_pack("{s:s, s:o*, s:o*, s:s*}", "resourceType", "Patient", "identifier",
			 listed("value", settings_text(settings, "id")), "name",
			 listed("text", settings_text(settings, "name")), "gender",
			 settings_text(settings, "sex"));
}

static json_t *resource(const char *type, const struct result *result, json_t *code,
			json_t *subject)
{
	return json_pack("{s:s, s:s, s:o, s:O, s:s*}", "resourceType", type, "status", "final",
			 "code", code, "subject", subject, "effectiveDateTime",
			 result->input_count ? result->inputs[0].started : NULL);
}

static void add_component(json_t *components, const char *key, const char *label, json_t *amount)
{
	if (amount)
		json_array_append_new(components, json_pack("{s:o, s:o}", "code",
							    concept("value", key, NULL, label),
							    "valueQuantity", amount));
}

static json_t *observation(const struct result *result, const struct value *value, json_t *subject)
{
	json_t *json = resource("Observation", result,
				concept(result->method, value->key, value->loinc, value->label),
				subject);
	json_t *components = json_array();

	json_object_set_new(json, "valueQuantity", quantity(value->value, value->unit));
	if (isfinite(value->lln) || isfinite(value->uln))
		json_object_set_new(json, "referenceRange",
				    json_pack("[{s:o*, s:o*}]", "low",
					      quantity(value->lln, value->unit), "high",
					      quantity(value->uln, value->unit)));
	add_component(components, "predicted", "Predicted",
		      quantity(value->predicted, value->unit));
	add_component(components, "z", "z-score", quantity(value->z, ""));
	add_component(components, "uncertainty", "Standard uncertainty",
		      quantity(value->uncertainty, value->unit));
	if (json_array_size(components))
		json_object_set(json, "component", components);
	json_decref(components);
	return json;
}

static json_t *conclusion(const struct result *result)
{
	autofree char *text =
		xstrdup("For research: breathcart " BREATHCART_VERSION " is no medical device.");

	for (size_t i = 0; i < result->finding_count; i++)
		text_append(&text, "\n%s: %s", result->findings[i].label, result->findings[i].text);
	for (size_t i = 0; i < result->warning_count; i++)
		text_append(&text, "\nWarning: %s", result->warnings[i].text);
	return json_text(text);
}

static void add_result(json_t *entries, const struct result *result, json_t *subject)
{
	json_t *references = json_array();
	json_t *report = resource("DiagnosticReport", result,
				  concept("method", result->method, NULL, result->title), subject);

	json_decref(add_entry(entries, report));
	for (size_t i = 0; i < result->value_count; i++)
		if (isfinite(result->values[i]->value))
			json_array_append_new(
				references,
				add_entry(entries,
					  observation(result, result->values[i], subject)));
	if (json_array_size(references))
		json_object_set(report, "result", references);
	json_object_set_new(report, "conclusion", conclusion(result));
	json_decref(references);
}

json_t *results_to_fhir(const struct result *const *results, size_t count)
{
	json_t *entries = json_array();
	json_t *subject = add_entry(entries, patient(&results[0]->settings));

	for (size_t i = 0; i < count; i++)
		add_result(entries, results[i], subject);
	json_decref(subject);
	return json_pack("{s:s, s:s, s:o}", "resourceType", "Bundle", "type", "collection", "entry",
			 entries);
}

int fhir_write(const struct result *const *results, size_t count, const char *path,
	       struct error *error)
{
	struct output output;
	FILE *stream;

	if (output_begin(&output, path, NULL, error))
		return -1;
	stream = fopen(output.temporary, "we");
	if (stream)
		json_print(results_to_fhir(results, count), stream);
	return output_end(&output, output_close(stream, error), error);
}

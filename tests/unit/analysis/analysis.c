// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/result/json.h"
#include "files/export/fhir.h"
#include "tests/support/analyse.h"

static const struct signal_spec signals[] = { FLOW_SIGNAL(true), { 0 } };

/* Reports the first sample, and refuses a negative one. */
static int first_sample(const struct prepared *prepared, struct result *result, struct error *error)
{
	static const struct column_spec columns[] = { { "flow", "Flow", "L/min" }, { 0 } };
	double flow = trial_signal(&prepared->trial, "flow")[0];
	struct table *table = result_add_table(result, "rows", "Rows", columns);

	if (flow < 0)
		return refuse(error, "it runs backwards");
	result_add_headline(result, "flow", "Flow", "L/s", flow)->loinc = "19935-6";
	result_add_value(result, "resistance", "Resistance", "cmH2O s/L", CMH2O / LITRE);
	result_add_value(result, "unknown", "Unknown", "L", NAN);
	table_add_row(table);
	table_set(table, "flow", flow);
	return 0;
}

static const struct method method = { "first", "First", .signals = signals,
				      .measure = first_sample };

static struct result *run(const double *litres_s, const char *const *ids, size_t count,
			  struct error *error)
{
	struct trial trials[4] = { 0 };
	struct result *result;

	for (size_t i = 0; i < count; i++) {
		trials[i] = (struct trial){ .name = xasprintf("%zu.csv", i + 1), .count = 1 };
		method_declare_settings(&method, &trials[i].settings);
		trial_add_signal(&trials[i], "flow")[0] = litres_s[i] * LITRE;
		if (ids)
			settings_put(&trials[i].settings, "id", ids[i]);
	}
	result = analysis_run_trials(&method, trials, count, error);
	for (size_t i = 0; i < count; i++)
		trial_clear(&trials[i]);
	return result;
}

static void trials_are_averaged_and_a_refused_one_is_named(void **state)
{
	struct error error;
	struct result *result = run((double[]){ 1, -1, 3 }, NULL, 3, &error);

	assert_near(result_number(result, "flow"), 2, 1e-12);
	assert_near(result_value(result, "flow")->uncertainty, 1, 1e-12);
	assert_near(table_number(result_table(result, "rows"), 1, "flow"), 180, 1e-9);
	assert_near(table_number(result_table(result, "rows"), 1, "trial"), 3, 0);
	assert_contains(result->warnings[0].text, "2.csv: it runs backwards");
	result_free(result);
}

static void trials_of_two_people_are_not_combined(void **state)
{
	struct error error;

	assert_null(run((double[]){ 1, 2 }, (const char *[]){ "A", "B" }, 2, &error));
	assert_contains(error.text, "different subjects");
}

static void json_has_the_unit_and_leaves_out_what_is_unknown(void **state)
{
	struct error error;
	struct result *result = run((double[]){ 1.25 }, NULL, 1, &error);
	json_t *json = result_to_json(result);
	const char *unit;
	double flow;

	assert_int_equal(json_unpack(json, "{s:{s:{s:f, s:s}}}", "values", "flow", "value", &flow,
				     "unit", &unit),
			 0);
	assert_near(flow, 1.25, 1e-12);
	assert_string_equal(unit, "L/s");
	assert_null(json_object_get(json_object_get(json, "values"), "unknown"));
	json_decref(json);
	result_free(result);
}

static void fhir_has_loinc_and_ucum_codes(void **state)
{
	struct error error;
	struct result *result = run((double[]){ 1.25 }, NULL, 1, &error);
	json_t *json = results_to_fhir((const struct result *[]){ result }, 1);
	autofree char *text = json_dumps(json, JSON_COMPACT);

	assert_int_equal(json_array_size(json_object_get(json, "entry")), 4);
	assert_contains(text, "{\"system\":\"http://loinc.org\",\"code\":\"19935-6\"}");
	assert_contains(text, "\"code\":\"cm[H2O].s/L\"");
	json_decref(json);
	result_free(result);
}

static void a_thinned_curve_keeps_its_peak_and_its_gap(void **state)
{
	struct plot *plot = plot_new("p", "P", AXIS("Time", "s"), AXIS("Volume", "L"));
	static double values[100000];
	bool peak = false, gap = false;

	values[12345] = 2 * LITRE;
	values[54321] = NAN;
	plot_add_samples(plot, "", CURVE_LINE, 0, 0.01, values, ARRAY_SIZE(values));
	assert_in_range(plot->curves[0].count, 1000, 5000);
	for (size_t i = 0; i < plot->curves[0].count; i++) {
		peak |= plot->curves[0].y[i] == 2 && fabs(plot->curves[0].x[i] - 123.45) < 1e-9;
		gap |= isnan(plot->curves[0].y[i]);
	}
	assert_true(peak && gap);
	plot_free(plot);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(trials_are_averaged_and_a_refused_one_is_named),
		cmocka_unit_test(trials_of_two_people_are_not_combined),
		cmocka_unit_test(json_has_the_unit_and_leaves_out_what_is_unknown),
		cmocka_unit_test(fhir_has_loinc_and_ucum_codes),
		cmocka_unit_test(a_thinned_curve_keeps_its_peak_and_its_gap),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}

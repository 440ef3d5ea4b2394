// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/numeric/series.h"
#include "files/import/importer.h"
#include "simulator/subject/output.h"
#include "tests/support/simulate.h"

static struct trial read_back(const char *path, const struct signal_spec *signals)
{
	const struct import_request request = { .path = path, .signals = signals };
	const struct settings settings = { .tables = { room_settings, input_settings,
						       apparatus_settings } };
	struct error error;
	struct trial trial;

	assert_succeeds(import_trial(&request, &settings, &trial, &error), &error);
	return trial;
}

static const struct signal_spec flow_and_co2[] = {
	FLOW_SIGNAL(true),
	GAS_SIGNAL("co2", "%", true, NULL),
	{ 0 },
};

static void a_table_holds_the_ideal_signals(void **state)
{
	const char *words = "duration_s=10 irregularity=0 tidal_L=0.8 breaths_per_min=12";
	struct trial table = read_back(simulate_file("tidal", words, "t.CSV", NULL), flow_and_co2);
	const double *flow = trial_signal(&table, "flow");

	assert_near(table.rate_hz, 200, 1e-6);
	assert_near((double)table.count, 2001, 1);
	/* A half sine of 0.8 L in 2 s. */
	assert_within_percent(flow[200], -0.8 * LITRE * M_PI / 4, 0.01);
	assert_within_percent(series_integral(flow, table.count, 0, 400) / 200, -0.8 * LITRE, 0.01);
	assert_near(trial_signal(&table, "co2")[200], AIR_CO2 * 713 / 760, 1e-6);
	trial_clear(&table);
}

static void the_seed_fixes_everything(void **state)
{
	static const char *const words[] = { "duration_s=8 noise=yes seed=5",
					     "duration_s=8 noise=yes seed=5",
					     "duration_s=8 noise=yes seed=6" };
	double last[3];

	for (size_t i = 0; i < 3; i++) {
		struct trial trial = simulate_trial("tidal", words[i], "breaths", NULL, NULL);

		last[i] = trial_signal(&trial, "flow")[trial.count - 1];
		trial_clear(&trial);
	}
	assert_true(last[0] == last[1] && last[0] != last[2]);
}

static void a_recording_gives_back_the_true_breaths(void **state)
{
	struct result *truth;
	const char *path = simulate_file("tidal", "duration_s=30 pressure_kPa=90", "t.bcr", &truth);
	struct result *result = analyse_file("breaths", path, NULL);
	const struct table *true_breaths = result_table(truth, "breaths");
	const struct table *found = result_table(result, "breaths");

	assert_true(found->row_count >= 4);
	for (size_t row = 0; row < 4; row++) {
		assert_near(table_number(found, row, "expiration_start"),
			    table_number(true_breaths, row, "expiration_start"), 0.05);
		assert_within_percent(table_number(found, row, "inspired_volume"),
				      table_number(true_breaths, row, "inspired_volume"), 0.5);
		assert_within_percent(table_number(found, row, "expired_volume"),
				      table_number(true_breaths, row, "expired_volume"), 1);
	}
	result_free(result);
	result_free(truth);
}

static void a_replayed_volume_becomes_its_flow(void **state)
{
	autofree char *words = xasprintf(
		"still_s=1 file=%s",
		scratch_file("ramp.csv", "time_s,volume_L\n5,1\n5.5,2\n6,3\n6.5,2.5\n7,2\n"));
	struct result *truth;
	struct trial trial = simulate_trial("replay", words, "breaths", NULL, &truth);
	const double *flow = trial_signal(&trial, "flow");

	assert_near(trial_time(&trial, (double)trial.count - 1), 4, 0.01);
	assert_near(flow[100], 0, 0);
	assert_near(flow[300], 2 * LITRE, 1e-12);
	assert_near(flow[500], -1 * LITRE, 1e-12);
	/* The step in which the flow turns counts only what it moves in all. */
	assert_near(result_number(truth, "expired_volume"), 2, 1 * SITTING_STEP_S);
	assert_near(result_number(truth, "expired_volume") -
			    result_number(truth, "inspired_volume"),
		    1, 1e-9);
	result_free(truth);
	trial_clear(&trial);
}

static void replayed_gases_are_the_files(void **state)
{
	autofree char *words = xasprintf(
		"still_s=0 file=%s",
		scratch_file("gas.csv", "time_s,flow_L_s,co2_pct\n0,1,0\n1,1,4\n2,1,5\n"));
	struct trial trial = simulate_trial("replay", words, "breaths", NULL, NULL);

	assert_near(trial_signal(&trial, "co2")[100], 0.02, 1e-9);
	assert_near(trial_signal(&trial, "co2")[300], 0.045, 1e-9);
	trial_clear(&trial);
}

/* With ideal mixing each breath dilutes by V / (V + VT), so the end point is known in advance. */
static void the_true_lci_of_an_ideal_lung(void **state)
{
	struct result *truth;
	double breaths = ceil(log(40) / log((2 + 0.9) / 2));

	simulate_file("washout", "frc_L=2 tidal_L=0.9 airway_mL=0 irregularity=0 rer=1 tissue_n2=0",
		      "w.csv", &truth);
	assert_within_percent(result_number(truth, "frc"), 2, 0.2);
	assert_within_percent(result_number(truth, "lci"), breaths * 0.9 / 2, 0.5);
	result_free(truth);
}

/* The apparatus gives back its own volume of end-tidal gas. */
static void the_gas_beyond_the_sampling_point_is_breathed_again(void **state)
{
	struct trial trial = simulate_trial("tidal", "duration_s=3 irregularity=0 reinspired_mL=30",
					    "breaths", NULL, NULL);
	const double *flow = trial_signal(&trial, "flow"), *co2 = trial_signal(&trial, "co2");
	double fresh = co2[300], returned_m3 = 0;

	for (size_t i = 0; i < 300; i++)
		returned_m3 -= flow[i] * (co2[i] - fresh) / (co2[0] - fresh) / trial.rate_hz;
	assert_within_percent(returned_m3, 30 * MILLILITRE, 1);
	trial_clear(&trial);
}

static void a_recording_stores_the_apparatus_if_it_is_known(void **state)
{
	static const struct {
		const char *words, *reinspired_ml;
	} cases[] = {
		{ "cart=realistic", "22" },
		{ "cart=realistic reinspired_mL=40", "40" },
		{ "cart=realistic frc_L=0.09 tidal_L=0.03", "1.33" }, /* 22 (0.09 / 3)^0.8 */
		{ "cart=realistic apparatus_known=no", NULL },
		{ "cart=ideal", NULL },
	};

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		autofree char *words = xasprintf("duration_s=1 %s", cases[i].words);
		struct trial trial =
			read_back(simulate_file("tidal", words, "a.bcr", NULL), flow_and_co2);

		assert_int_equal(settings_given(&trial.settings, "reinspired_mL"),
				 cases[i].reinspired_ml != NULL);
		if (cases[i].reinspired_ml)
			assert_string_equal(settings_text(&trial.settings, "reinspired_mL"),
					    cases[i].reinspired_ml);
		trial_clear(&trial);
	}
}

static void only_a_table_is_ideal_by_default(void **state)
{
	const struct settings none = { 0 };
	struct error error;

	for (int is_table = 0; is_table <= 1; is_table++) {
		struct sitting sitting;

		assert_succeeds(sitting_open(&sitting, scenario_find("tidal", &error), &none,
					     is_table, &error),
				&error);
		assert_near(settings_number(&sitting.settings, "reinspired_mL") / MILLILITRE,
			    is_table ? 0 : 22, 1e-9);
		sitting_close(&sitting);
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(a_table_holds_the_ideal_signals),
		cmocka_unit_test(the_seed_fixes_everything),
		cmocka_unit_test(a_recording_gives_back_the_true_breaths),
		cmocka_unit_test(a_replayed_volume_becomes_its_flow),
		cmocka_unit_test(replayed_gases_are_the_files),
		cmocka_unit_test(the_true_lci_of_an_ideal_lung),
		cmocka_unit_test(only_a_table_is_ideal_by_default),
		cmocka_unit_test(the_gas_beyond_the_sampling_point_is_breathed_again),
		cmocka_unit_test(a_recording_stores_the_apparatus_if_it_is_known),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}

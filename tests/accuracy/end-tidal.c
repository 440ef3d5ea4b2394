// SPDX-License-Identifier: GPL-3.0-or-later
/* The live shutter on seeded adults and children, through the sensors, with a valve of 10 ms. */
#include <math.h>
#include <stdio.h>

#include "core/base/memory.h"
#include "files/import/importer.h"
#include "signal/sensors/flow-zero.h"
#include "tests/support/simulate.h"

#define DISTURBED \
	"coughs=0.04 sighs=0.04 swallows=0.04 speech=0.04 irregularity=0.12 unevenness=0.3 sequence=0.3"

struct tally {
	double breaths, regular, sampled, open_s, foreign_s, worst_foreign, worst_co2;
	size_t closings, late;
};

/* What the rule took off the flow. */
static double live_zero(const struct trial *trial)
{
	for (const struct event *mark = NULL; (mark = trial_next_event(trial, mark, "mark"));)
		if (!strcmp(mark->text, FLOW_ZERO_MARK))
			return mark->value;
	return 0;
}

/* No sample but the deciding one may lie below the minimal flow while the shutter is told to be open. */
static void check_closings(struct tally *tally, const char *path, const struct result *result)
{
	static const struct signal_spec flow_only[] = { FLOW_SIGNAL(true), { 0 } };
	const struct table *table = result_table(result, "shutter");
	struct import_request request = { path, flow_only, SAMPLING_AS_RECORDED };
	struct settings settings = { 0 };
	struct error error;
	struct trial trial;

	method_declare_settings(method_find("end-tidal", &error), &settings);
	assert_int_equal(import_trial(&request, &settings, &trial, &error), 0);
	for (size_t row = 0; row < table->row_count; row++, tally->closings++)
		for (long i = lround(trial_index(&trial, table_number(table, row, "open")));
		     i < lround(trial_index(&trial, table_number(table, row, "close"))); i++)
			tally->late += trial_signal(&trial, "flow")[i] - live_zero(&trial) < 20e-6;
	trial_clear(&trial);
}

static void add_subject(struct tally *tally, const char *words)
{
	struct result *truth, *result;
	const char *path = simulate_file("end-tidal", words, "subject.bcr", &truth);
	double foreign = result_number(truth, "foreign_gas");

	result = analyse_file("end-tidal", path, NULL);
	assert_string_equal(result_finding(result, "live_decisions"), "identical");
	check_closings(tally, path, result);
	tally->breaths += (double)result_table(truth, "breaths")->row_count;
	tally->regular += result_number(truth, "regular_breaths");
	tally->sampled += result_number(truth, "regular_sampled");
	tally->open_s += result_number(truth, "open_time");
	tally->foreign_s += result_number(truth, "open_time") * foreign;
	tally->worst_foreign = fmax(tally->worst_foreign, foreign);
	tally->worst_co2 =
		fmax(tally->worst_co2, 100 * fabs(result_number(truth, "sampled_co2") /
							  result_number(truth, "end_tidal_co2") -
						  1));
	remove(path);
	result_free(result);
	result_free(truth);
}

static void study(const char *name, double least_frc_l, double most_frc_l, const char *more)
{
	const int subjects = 10;
	struct tally tally = { 0 };

	for (int i = 0; i < subjects; i++) {
		double frc_l = least_frc_l + (most_frc_l - least_frc_l) * i / (subjects - 1);
		autofree char *words = xasprintf(
			DISTURBED
			" cart=realistic seed=%d frc_L=%g load_W=%g load_from_s=200 duration_s=420 %s",
			i + 1, frc_l, frc_l * (i % 2 ? 50 : 25), more);

		add_subject(&tally, words);
	}
	printf("# %s: %.0f breaths; %.1f %% of the regular ones sampled; %zu of %zu closings late; foreign gas %.2f %%, worst subject %.2f %%; CO2 within %.1f %%\n",
	       name, tally.breaths, 100 * tally.sampled / tally.regular, tally.late, tally.closings,
	       tally.foreign_s / tally.open_s, tally.worst_foreign, tally.worst_co2);
	assert_true(tally.breaths >= 1000);
	assert_int_equal(tally.late, 0);
	assert_true(tally.sampled >= 0.9 * tally.regular);
	assert_true(tally.foreign_s < tally.open_s);
	assert_true(tally.worst_co2 < 5);
}

static void adults(void **state)
{
	study("adults", 2.2, 4, "");
}

static void children(void **state)
{
	study("children", 0.6, 1.6, "");
}

static void following_co2(void **state)
{
	study("adults, by CO2", 2.2, 4, "open_by=co2");
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(adults),
		cmocka_unit_test(children),
		cmocka_unit_test(following_co2),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}

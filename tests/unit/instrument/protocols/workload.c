// SPDX-License-Identifier: GPL-3.0-or-later
#include "instrument/protocols/workload.h"

#include "tests/support/unit.h"

static void assert_reads_as(const char *text, const char *expected)
{
	struct workload workload = { 0 };
	autofree char *again = NULL;
	struct error error;

	assert_succeeds(workload_parse(&workload, text, "ride.txt", &error), &error);
	again = workload_text(&workload);
	assert_string_equal(again, expected);
	free(workload.stages);
}

static void assert_refuses(const char *text, const char *cause)
{
	struct workload workload = { 0 };
	struct error error;

	assert_int_equal(workload_parse(&workload, text, "ride.txt", &error), -1);
	assert_contains(error.text, cause);
	free(workload.stages);
}

/* Figure 5 of King et al. (2009). */
static void the_paper_s_three_are_shipped(void **state)
{
	static const char *const stages[] = {
		"300 s rest | 900 s work 75.00 W | 180 s rest | 900 s work 75.00 W | 720 s rest | "
		"300 s work 75.00 W | 300 s rest",
		"300 s rest | 900 s work 75.00 W | 720 s rest | 900 s work 75.00 W | 180 s rest | "
		"300 s work 75.00 W | 300 s rest",
		"300 s rest | 300 s supine | 300 s rest | 300 s work 50.00 W | "
		"300 s work 100.00 W | 300 s work 50.00 W | 600 s rest",
	};

	for (size_t i = 0; i < ARRAY_SIZE(stages); i++)
		assert_reads_as(shipped_workloads[i].text, stages[i]);
	assert_null(shipped_workloads[ARRAY_SIZE(stages)].name);
}

static void it_reads_stages_as_people_write_them(void **state)
{
	assert_reads_as("20 s work: 75 W | 20 s work=75W | 20 s work @75W",
			"20 s work 75.00 W | 20 s work 75.00 W | 20 s work 75.00 W");
	assert_reads_as("1 min rest: next come 75 W", "60 s rest 0.00 W: next come 75 W");
	assert_refuses("20 s work75W", "75 W is not where the load stands");
	assert_refuses("20 s work: pedal at 75 W", "75 W is not where the load stands");
	static const char *const texts[] = {
		"90 s warm up 50 W: Go on\n1 h rest\n",
		"# A ride\r\n\r\n1,5min\twarm up\t50W : Go on # gently\r\n60 min rest",
		"1.5\u00a0min warm up 50 W: Go on\r3600 s rest\r",
		"90 s warm up 50.00 W: Go on | 3600 s rest",
	};

	for (size_t i = 0; i < ARRAY_SIZE(texts); i++)
		assert_reads_as(texts[i], texts[3]);
}

static void a_mistake_is_named_with_its_line(void **state)
{
	assert_refuses("# nothing\n", "ride.txt: there is no stage");
	assert_refuses("1 min rest\n5 work 75 W", "ride.txt:2: '5 work 75 W' does not start with");
	assert_refuses("5 min work 75", "ride.txt:1: '75' is no load");
	assert_refuses("5 min work -75 W", "is no load");
	assert_refuses("5 min work 7500 W", "at most 1000 W");
	assert_refuses("1,200 s rest", "does not start with");
	assert_refuses("0 min rest", "from 1 s");
	assert_refuses("5 min 75 W", "needs a name");
	assert_refuses("5 min \f75 W", "needs a name");
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(the_paper_s_three_are_shipped),
		cmocka_unit_test(it_reads_stages_as_people_write_them),
		cmocka_unit_test(a_mistake_is_named_with_its_line),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}

// SPDX-License-Identifier: GPL-3.0-or-later
#include "instrument/protocols/runner.h"

#include "core/base/text.h"
#include "signal/sensors/standard-cart.h"
#include "tests/support/analyse.h"

#define PERIOD_NS 2000000

/* What the protocol saw and did. */
struct bench {
	struct layout layout;
	struct run *run;
	char *actions;
	size_t steps, blind_steps, values;
	double other, last_value, flow, time_s;
	const struct protocol *protocol;
};

static struct bench bench;

/* Holds the gas on while the pressure is positive, and fails when it is negative. */
static void step(struct run *run, void *state)
{
	double pressure = run_signal(run, 0);

	bench.steps++;
	bench.blind_steps += isnan(pressure);
	bench.other = run_signal(run, 1);
	run_prompt(run, CUE_HOLD, "Hold");
	run_value(run, "Time", run_time(run), "s");
	if (pressure < 0)
		run_fail(run, "%d Pa", -1);
	else
		run_valve(run, VALVE_GAS, pressure > 0);
}

static const struct signal_spec signals[] = {
	{ "mouth_pressure", .required = true },
	{ "tracer" },
	{ 0 },
};

static const struct setting_spec settings[] = {
	{ "hold_s", SETTING_NUMBER, "s", 1, 20, .fallback = "10" },
	{ 0 },
};

static const struct protocol holding = { "hold", .settings = settings, .signals = signals,
					 .step = step };

/* Breathes for a second, and has the flow zeroed again. */
static void breathe(struct run *run, void *state)
{
	bench.flow = run_signal(run, 0);
	bench.time_s = run_time(run);
	run_prompt(run, CUE_BREATHE, "Breathe");
	if (run_time(run) > 0.999)
		run_zero_and_finish(run);
}

static const struct signal_spec flow_alone[] = { FLOW_SIGNAL(true), { 0 } };
static const struct protocol breathing = { "breathe", .signals = flow_alone, .step = breathe };

static void act(const struct action *action, void *context)
{
	if (action->type == ACTION_VALUE) {
		bench.values++;
		bench.last_value = action->value;
	} else if (action->type == ACTION_VALVE) {
		text_append(&bench.actions, "%s=%g@%g ", action->name, action->value,
			    action->time_s);
	} else if (action->type == ACTION_MARK) {
		text_append(&bench.actions, "%s@%.1f ", action->name, action->time_s);
	} else if (action->type == ACTION_PROMPT && bench.protocol) {
		text_append(&bench.actions, "%s ", action->name);
	} else {
		text_append(&bench.actions, "%s ", action->text ? action->text : "finished");
	}
}

static void start(const char *devices, const char *words, struct error *error)
{
	autofree char *names = xstrdup(devices);
	struct settings pairs = { 0 };

	for (char *rest = names; rest;)
		standard_cart_add(&bench.layout, strsep(&rest, " "))->delay_s = 0;
	put_pairs(&pairs, words);
	bench.run = run_new(&(struct run_setup){ bench.protocol ? bench.protocol : &holding, &pairs,
						 &bench.layout, .act = act },
			    error);
	settings_clear(&pairs);
}

static int clear(void **state)
{
	run_free(bench.run);
	layout_clear(&bench.layout);
	free(bench.actions);
	bench = (struct bench){ 0 };
	return 0;
}

static void push(size_t stream, int64_t from, int64_t to, double count)
{
	const double raw[] = { count, count, count, count, count, count, count, count };

	for (int64_t i = from; i < to; i++)
		run_push(bench.run, stream, &(struct row){ i, i * PERIOD_NS, raw });
}

static void only_changes_act_and_a_failure_makes_the_valves_safe(void **state)
{
	struct error error;

	start("adc", NULL, &error);
	push(0, 0, 100, 0);
	push(0, 100, 500, 1000);
	push(0, 500, 600, -1000);
	push(0, 600, 700, 1000);
	assert_string_equal(bench.actions, "Hold gas=1@0.2 gas=0@1 -1 Pa ");
	assert_int_equal(bench.steps, 501);
	assert_true(run_finished(bench.run));
	assert_in_range(bench.values, 20, 22);
	assert_near(bench.last_value, 1, 0);
}

static void a_gap_is_one_blind_step(void **state)
{
	struct error error;

	start("adc", NULL, &error);
	push(0, 0, 100, 1000);
	push(0, 200, 300, 1000);
	assert_string_equal(bench.actions, "Hold gas=1@0 gas=0@0.2 gas=1@0.4 ");
	assert_int_equal(bench.blind_steps, 1);
}

static void silence_makes_that_step_early(void **state)
{
	struct error error;

	start("adc", NULL, &error);
	push(0, 0, 100, 1000);
	run_interrupt(bench.run);
	run_interrupt(bench.run);
	assert_string_equal(bench.actions, "Hold gas=1@0 gas=0@0.2 ");
	push(0, 200, 300, 1000);
	assert_int_equal(bench.blind_steps, 1);
}

static void a_signal_that_falls_silent_loses_its_value(void **state)
{
	struct error error;

	start("adc adc-airway flow", NULL, &error);
	push(1, 0, 1, 1 << 22);
	push(0, 0, 200, 0);
	assert_near(bench.other, 0.06, 1e-12);
	push(0, 200, 300, 0);
	assert_true(isnan(bench.other));
	assert_true(run_requires_stream(bench.run, 0) && !run_requires_stream(bench.run, 1));
	assert_true(run_needs_stream(bench.run, 1) && !run_needs_stream(bench.run, 2));
}

static void the_protocols_defaults_are_stored(void **state)
{
	struct error error;

	start("adc", "age=40", &error);
	assert_int_equal(run_stored_settings(bench.run)->count, 2);
	assert_string_equal(settings_text(run_stored_settings(bench.run), "hold_s"), "10");
}

static void a_bad_setting_or_a_missing_sensor_is_refused(void **state)
{
	struct error error;

	start("adc", "hold_s=21", &error);
	assert_true(!bench.run && error.wrong_call);
	assert_contains(error.text, "hold_s");
	clear(state);
	start("flow", NULL, &error);
	assert_true(!bench.run && !error.wrong_call);
	assert_contains(error.text, "mouth_pressure");
}

/* An offset of about 20 mL/s, and until that time breaths with a pause of 1.5 s after each. */
static void run_breathing(const char *words, double breathing_s)
{
	struct error error;

	bench.protocol = &breathing;
	start("adc", words, &error);
	for (int64_t i = 0; i < 10000 && !run_finished(bench.run); i++) {
		double time_s = (double)i * PERIOD_NS / 1e9, phase = fmod(time_s, 4.5) / 3;
		double breath = time_s < breathing_s && phase < 1 ? -sin(2 * M_PI * phase) : 0;

		push(0, i, i + 1, 1e4 + 2e5 * breath);
	}
}

static void flow_is_zeroed_around_the_protocols_own_time(void **state)
{
	run_breathing(NULL, 0);
	assert_string_equal(bench.actions, "off flow-zero@3.0 breathe off flow-zero@7.0 finished ");
	assert_near(bench.flow, 0, 1e-12);
	assert_near(bench.time_s, 1, 0.003);
}

static void the_zero_waits_for_the_subject_to_come_off(void **state)
{
	run_breathing(NULL, 3);
	assert_contains(bench.actions, "off flow-zero@5.0 breathe ");
}

static void a_subject_who_stays_on_is_no_zero_and_blocks_nothing(void **state)
{
	run_breathing(NULL, INFINITY);
	assert_string_equal(bench.actions,
			    "off no-flow-zero@8.0 breathe off no-flow-zero@17.0 finished ");
}

static void the_zero_can_be_left_out(void **state)
{
	run_breathing("flow_zero=no", 0);
	assert_string_equal(bench.actions, "breathe finished ");
	assert_true(bench.flow > 15 * MILLILITRE);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test_teardown(only_changes_act_and_a_failure_makes_the_valves_safe,
					  clear),
		cmocka_unit_test_teardown(flow_is_zeroed_around_the_protocols_own_time, clear),
		cmocka_unit_test_teardown(the_zero_waits_for_the_subject_to_come_off, clear),
		cmocka_unit_test_teardown(a_subject_who_stays_on_is_no_zero_and_blocks_nothing,
					  clear),
		cmocka_unit_test_teardown(the_zero_can_be_left_out, clear),
		cmocka_unit_test_teardown(a_gap_is_one_blind_step, clear),
		cmocka_unit_test_teardown(silence_makes_that_step_early, clear),
		cmocka_unit_test_teardown(a_signal_that_falls_silent_loses_its_value, clear),
		cmocka_unit_test_teardown(the_protocols_defaults_are_stored, clear),
		cmocka_unit_test_teardown(a_bad_setting_or_a_missing_sensor_is_refused, clear),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}

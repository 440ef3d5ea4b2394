// SPDX-License-Identifier: GPL-3.0-or-later
#include "simulator/subject/simulation.h"

#include <math.h>

#include "core/base/memory.h"
#include "core/base/progress.h"
#include "core/base/text.h"
#include "signal/sensors/sensor.h"
#include "simulator/subject/realism.h"

/* Without duration_s, a test that is still going on after this long is taken never to end. */
#define ENDLESS_S (4 * 3600.0)

static void emit(const struct simulation *simulation, double time_s, const char *type,
		 const char *text, double value)
{
	struct event event = { time_s, (char *)type, (char *)(text ? text : ""), value };

	if (simulation->sink->event)
		simulation->sink->event(&event, simulation->sink->context);
}

static void act(const struct action *action, void *context)
{
	struct simulation *simulation = context;
	struct sitting *sitting = &simulation->sitting;
	const char *type, *text;

	if (action_event(action, &type, &text))
		emit(simulation, action->time_s, type, text, action->value);
	sitting_obey(sitting, action);
	if (action->type == ACTION_VALVE)
		emit(simulation, fmax(action->time_s, sitting->stimulus.time_s),
		     valve_name(action->valve), "set", action->value);
	if (action->type == ACTION_FINISH && action->text && !simulation->failure)
		simulation->failure = xstrdup(action->text);
}

static void calibrate(struct simulation *simulation)
{
	struct calibration *calibration = calibration_new();

	sensors_complete_calibration(&simulation->chips.layout, calibration);
	for (const struct sensor *const *sensor = sensor_table; *sensor; sensor++)
		if (calibration_has_section(calibration, sensor_section(*sensor)))
			calibration_stamp(calibration, sensor_section(*sensor), simulation->started,
					  "simulated");
	simulation->calibration = calibration;
}

/* The operator knows the room, who the subject is and how the test is set up, and no more. */
static void store_known_settings(struct simulation *simulation, const struct settings *pairs)
{
	struct settings known = { .tables = { subject_settings, room_settings } };
	const struct sitting *sitting = &simulation->sitting;
	const struct setting_spec *spec;

	if (simulation->protocol)
		settings_declare(&known, simulation->protocol->settings);
	for (size_t i = 0; i < pairs->count; i++)
		if (settings_spec(&known, pairs->given[i].key))
			settings_put(&simulation->stored, pairs->given[i].key,
				     pairs->given[i].value);
	for (size_t i = 0; (spec = settings_spec_at(&sitting->settings, i)); i++)
		if (text_in_list(sitting->scenario->known, spec->key) &&
		    settings_text(&sitting->settings, spec->key))
			settings_put(&simulation->stored, spec->key,
				     settings_text(&sitting->settings, spec->key));
	if (settings_given(&sitting->settings, "flow_zero"))
		settings_put(&simulation->stored, "flow_zero",
			     settings_text(&sitting->settings, "flow_zero"));
	realism_configure(&sitting->settings, &simulation->stored);
}

static void drop_cart(struct simulation *simulation)
{
	run_free(simulation->run);
	calibration_free(simulation->calibration);
	chips_clear(&simulation->chips);
}

static int build_cart(struct simulation *simulation, unsigned int lasers, struct error *error)
{
	struct run_setup setup = {
		.protocol = simulation->protocol,
		.pairs = &simulation->stored,
		.layout = &simulation->chips.layout,
		.start_ns = CHIPS_START_NS,
		.act = act,
		.context = simulation,
	};

	chips_init(&simulation->chips, &simulation->sitting.settings, lasers);
	if (simulation->sitting.scenario->lab)
		lab_streams_add(&simulation->lab_streams, &simulation->chips);
	calibrate(simulation);
	if (!simulation->protocol)
		return 0;
	setup.calibration = simulation->calibration;
	simulation->run = run_new(&setup, error);
	return simulation->run ? 0 : -1;
}

/* As on the cart, a laser sweeps only if the protocol needs it. */
static int start_protocol(struct simulation *simulation, struct error *error)
{
	const struct chips *chips = &simulation->chips;
	unsigned int lasers = 0;

	if (build_cart(simulation, ~0U, error) < 0)
		return -1;
	for (size_t i = 0; i < chips->layout.stream_count; i++)
		if (chips->chips[i].path && run_needs_stream(simulation->run, i))
			lasers |= 1U << (chips->chips[i].path - laser_paths);
	drop_cart(simulation);
	if (build_cart(simulation, lasers, error) < 0)
		return -1;
	if (run_zeroes_flow(simulation->run))
		sitting_prompt(&simulation->sitting, CUE_OFF);
	settings_clear(&simulation->stored);
	settings_copy(&simulation->stored, run_stored_settings(simulation->run));
	return 0;
}

int simulation_open(struct simulation *simulation, const struct scenario *scenario,
		    const struct settings *pairs, bool is_table, struct error *error)
{
	*simulation = (struct simulation){ .started = time(NULL) };
	if (scenario->protocol) {
		simulation->protocol = protocol_find(scenario->protocol, error);
		if (!simulation->protocol)
			return -1;
	}
	if (sitting_open(&simulation->sitting, scenario, pairs, is_table, error) < 0)
		return -1;
	store_known_settings(simulation, pairs);
	return simulation->protocol ? start_protocol(simulation, error) :
				      build_cart(simulation, 0, error);
}

void simulation_close(struct simulation *simulation)
{
	drop_cart(simulation);
	sitting_close(&simulation->sitting);
	settings_clear(&simulation->stored);
	free(simulation->failure);
}

static void take_row(size_t stream, const struct row *row, void *context)
{
	struct simulation *simulation = context;

	if (simulation->sink->row)
		simulation->sink->row(stream, row, simulation->sink->context);
	if (simulation->run && !run_finished(simulation->run))
		run_push(simulation->run, stream, row);
}

int simulation_run(struct simulation *simulation, const struct simulation_sink *sink,
		   struct error *error)
{
	struct sitting *sitting = &simulation->sitting;
	bool more = true;

	simulation->sink = sink;
	while (more && !(simulation->run && run_finished(simulation->run))) {
		more = sitting_step(sitting);
		if (simulation->run || sink->row)
			chips_step(&simulation->chips, sitting, take_row, simulation);
		if (sitting->scenario->lab)
			lab_streams_step(&simulation->lab_streams, sitting, take_row, simulation);
		if (sink->step && sink->step(sink->context, error) < 0)
			return -1;
		if (!isnan(sitting->duration_s)) {
			if (sitting->steps % 4096 == 0)
				progress_report("Simulating",
						sitting->stimulus.time_s / sitting->duration_s);
		} else if (sitting->stimulus.time_s > ENDLESS_S) {
			return refuse(error,
				      "the test had not ended after %g hours: set duration_s",
				      ENDLESS_S / 3600);
		}
	}
	return 0;
}

struct result *simulation_truth(const struct simulation *simulation)
{
	struct result *result = sitting_truth(&simulation->sitting);

	if (simulation->failure)
		result_warn(result, "protocol_failed", "The protocol gave up: %s",
			    simulation->failure);
	return result;
}

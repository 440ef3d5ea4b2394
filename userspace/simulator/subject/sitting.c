// SPDX-License-Identifier: GPL-3.0-or-later
#include "simulator/subject/sitting.h"

#include <math.h>
#include <stdio.h>

#include "core/base/memory.h"
#include "core/base/text.h"
#include "simulator/subject/realism.h"

static const struct setting_spec valve_settings[] = {
	{ "valve_delay_s", SETTING_NUMBER, "s", 0, 1, .fallback = "0.01",
	  .help = "How long a valve takes to move" },
	{ 0 },
};

void scenario_declare_settings(const struct scenario *scenario, struct settings *settings)
{
	struct error ignored;
	const struct protocol *protocol =
		scenario->protocol ? protocol_find(scenario->protocol, &ignored) : NULL;

	for (size_t i = 0; i < SCENARIO_TABLES; i++)
		settings_declare(settings, scenario->settings[i]);
	settings_declare(settings, scenario_settings);
	settings_declare(settings, protocol ? protocol->settings : NULL);
	settings_declare(settings, protocol ? protocol_zero_settings(protocol) : NULL);
	settings_declare(settings, subject_settings);
	settings_declare(settings, room_settings);
	settings_declare(settings, realism_settings);
	settings_declare(settings, transducer_settings);
	settings_declare(settings, optics_settings);
	settings_declare(settings, valve_settings);
}

int sitting_open(struct sitting *sitting, const struct scenario *scenario,
		 const struct settings *pairs, bool is_table, struct error *error)
{
	struct settings *settings = &sitting->settings;
	bool ideal;

	*sitting = (struct sitting){
		.scenario = scenario,
		.stimulus = { .step_s = SITTING_STEP_S, .cue = sitting->cue, .target = NAN },
	};
	scenario_declare_settings(scenario, settings);
	if (settings_set_all(settings, pairs, error) < 0)
		return -1;
	realism_apply(settings, is_table);
	ideal = is_table && settings_is(settings, "cart", "ideal");
	if (ideal && scenario->waits_when_off && scenario->protocol &&
	    !settings_given(settings, "flow_zero"))
		settings_put(settings, "flow_zero", "no");
	sitting->duration_s = settings_number(settings, "duration_s");
	sitting->valve_delay_s = settings_number(settings, "valve_delay_s");
	sitting->mouth = mouth_at_rest(scenario_room(settings));
	transducers_init(&sitting->transducers, settings, ideal, SITTING_STEP_S);
	sitting->optics = optics_new(settings);
	sitting->subject = scenario->create(settings, error);
	return sitting->subject ? 0 : -1;
}

void sitting_close(struct sitting *sitting)
{
	if (sitting->subject)
		sitting->scenario->destroy(sitting->subject);
	optics_free(sitting->optics);
	transducers_clear(&sitting->transducers);
	settings_clear(&sitting->settings);
}

bool sitting_step(struct sitting *sitting)
{
	struct stimulus *stimulus = &sitting->stimulus;
	bool *valves[VALVE_COUNT] = { [VALVE_SHUTTER] = &stimulus->shutter,
				      [VALVE_OCCLUDER] = &stimulus->occluder,
				      [VALVE_GAS] = &stimulus->gas };
	bool more = true;

	stimulus->time_s = (double)sitting->steps++ * SITTING_STEP_S;
	for (enum valve valve = 0; valve < VALVE_COUNT; valve++)
		if (stimulus->time_s > sitting->valve_due_s[valve] - SITTING_STEP_S / 2)
			*valves[valve] = sitting->valve_wanted[valve];
	if (sitting->scenario->waits_when_off && text_equal(sitting->cue, CUE_OFF)) {
		sitting->duration_s += SITTING_STEP_S;
		sitting->mouth.flow_m3_s = 0;
	} else {
		more = sitting->scenario->step(sitting->subject, stimulus, &sitting->mouth);
	}
	stimulus->cue_s += SITTING_STEP_S;
	transducers_step(&sitting->transducers, stimulus->time_s, &sitting->mouth, &sitting->seen,
			 &sitting->inputs);
	return more && !(stimulus->time_s > sitting->duration_s - SITTING_STEP_S / 2);
}

void sitting_wait(struct sitting *sitting)
{
	sitting->stimulus.time_s = (double)sitting->steps++ * SITTING_STEP_S;
	sitting->mouth.flow_m3_s = 0;
	transducers_step(&sitting->transducers, sitting->stimulus.time_s, &sitting->mouth,
			 &sitting->seen, &sitting->inputs);
}

void sitting_sweep(struct sitting *sitting, enum absorber laser, double counts[LASER_POINTS])
{
	const struct optics_scene scene = {
		.time_s = sitting->stimulus.time_s,
		.gas = sitting->inputs.airway_gas,
		.pressure_pa = sitting->inputs.airway_pressure_pa,
		.temperature_k = sitting->inputs.airway_temperature_k,
		.cue = sitting->cue,
	};

	optics_sweep(sitting->optics, laser, &scene, counts);
}

void sitting_set_valve_at(struct sitting *sitting, enum valve valve, bool on, double time_s)
{
	if (on == sitting->valve_wanted[valve])
		return;
	sitting->valve_wanted[valve] = on;
	sitting->valve_due_s[valve] = time_s + sitting->valve_delay_s;
}

void sitting_set_valve(struct sitting *sitting, enum valve valve, bool on)
{
	sitting_set_valve_at(sitting, valve, on, sitting->stimulus.time_s);
}

void sitting_prompt(struct sitting *sitting, const char *cue)
{
	if (text_equal(cue, sitting->cue))
		return;
	snprintf(sitting->cue, sizeof(sitting->cue), "%s", cue);
	sitting->stimulus.cue_s = 0;
}

void sitting_obey(struct sitting *sitting, const struct action *action)
{
	if (action->type == ACTION_VALVE)
		sitting_set_valve(sitting, action->valve, action->value != 0);
	else if (action->type == ACTION_PROMPT)
		sitting_prompt(sitting, action->name);
	else if (action->type == ACTION_TARGET_FLOW || action->type == ACTION_LOAD)
		sitting->stimulus.target = action->value;
}

struct result *sitting_truth(const struct sitting *sitting)
{
	const struct scenario *scenario = sitting->scenario;
	autofree char *title = xasprintf("True values of the virtual subject: %s", scenario->name);
	struct result *result = result_new(scenario->name, title);

	scenario->truth(sitting->subject, result);
	return result;
}

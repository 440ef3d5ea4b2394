// SPDX-License-Identifier: GPL-3.0-or-later
#include "instrument/protocols/runner.h"

#include <assert.h>
#include <math.h>

#include "core/base/memory.h"
#include "core/base/text.h"
#include "instrument/protocols/zeroing.h"
#include "signal/sensors/flow-zero.h"

/* A signal has fallen silent when it is this much older than the step, and some periods too. */
#define SILENT_S       0.5
#define SILENT_PERIODS 3

/* Displays need no more, and a protocol may give a new value on every step. */
#define SHOW_EVERY_S 0.05

struct shown {
	const char *name, *unit;
	double value, time_s;
	bool waiting;
};

enum phase {
	FIRST_ZERO,
	TESTING,
	LAST_ZERO,
};

struct run {
	struct run_setup setup;
	struct settings settings, stored;
	struct live *live;
	const struct live_signal **signals; /* NULL where the cart lacks one. */
	size_t signal_count;
	bool needs_stream[LAYOUT_MAX_STREAMS], requires_stream[LAYOUT_MAX_STREAMS];
	void *state;
	bool started, finished;

	enum phase phase;
	struct zeroing zeroing;
	double zero_m3_s, testing_from_s;

	double time_s; /* NaN before the first step. */
	bool in_gap;
	bool valves[VALVE_COUNT];
	char *cue, *prompt;
	double target_flow, load_w;
	struct shown *shown;
	size_t shown_count;
};

static int take_settings(struct run *run, struct error *error)
{
	const struct protocol *protocol = run->setup.protocol;

	protocol_declare_settings(protocol, &run->settings);
	if (run->setup.pairs && settings_set_all(&run->settings, run->setup.pairs, error))
		return -1;
	for (const struct setting_spec *spec = protocol->settings; spec && spec->key; spec++)
		if (spec->fallback)
			settings_put(&run->stored, spec->key, spec->fallback);
	for (size_t i = 0; i < run->settings.count; i++)
		settings_put(&run->stored, run->settings.given[i].key,
			     run->settings.given[i].value);
	return 0;
}

/* Wants the required signals or the others, and notes the streams that are in use by then. */
static int want_signals(struct run *run, bool required, bool *streams, struct error *error)
{
	const struct signal_spec *specs = run->setup.protocol->signals;

	for (size_t i = 0; i < run->signal_count; i++) {
		if ((!i || specs[i].required) != required ||
		    (!required && !live_offers(run->live, specs[i].name)))
			continue;
		run->signals[i] = live_want(run->live, specs[i].name, error);
		if (!run->signals[i]) {
			error_prefix(error, "%s cannot run", run->setup.protocol->name);
			return -1;
		}
	}
	for (size_t i = 0; i < run->setup.layout->stream_count; i++)
		streams[i] = live_uses_stream(run->live, i);
	return 0;
}

static int take_signals(struct run *run, struct error *error)
{
	struct live_setup setup = { run->setup.layout, run->setup.calibration, &run->settings,
				    run->setup.start_ns };

	while (run->setup.protocol->signals[run->signal_count].name)
		run->signal_count++;
	run->signals = xcalloc(run->signal_count, sizeof(const struct live_signal *));
	run->live = live_new(&setup, error);
	if (!run->live || want_signals(run, true, run->requires_stream, error))
		return -1;
	return want_signals(run, false, run->needs_stream, error);
}

static int start(struct run *run, struct error *error)
{
	const struct protocol *protocol = run->setup.protocol;

	run->state = xcalloc(1, protocol->state_size + 1);
	run->started = true;
	run->phase = run_zeroes_flow(run) ? FIRST_ZERO : TESTING;
	if (run->phase == FIRST_ZERO)
		zeroing_begin(&run->zeroing, 0, run_rate_hz(run));
	return protocol->start ? protocol->start(run, run->state, error) : 0;
}

struct run *run_new(const struct run_setup *setup, struct error *error)
{
	struct run *run = xcalloc(1, sizeof(*run));

	*run = (struct run){ .setup = *setup, .time_s = NAN, .target_flow = NAN, .load_w = NAN };
	if (!take_settings(run, error) && !take_signals(run, error) && !start(run, error))
		return run;
	run_free(run);
	return NULL;
}

void run_free(struct run *run)
{
	if (!run)
		return;
	if (run->started && run->setup.protocol->clear)
		run->setup.protocol->clear(run->state);
	zeroing_clear(&run->zeroing);
	free(run->state);
	free(run->signals);
	free(run->shown);
	free(run->cue);
	free(run->prompt);
	live_free(run->live);
	settings_clear(&run->settings);
	settings_clear(&run->stored);
	free(run);
}

static void act(struct run *run, struct action action)
{
	action.time_s = isnan(run->time_s) ? 0 : run->time_s;
	if (!run->finished)
		run->setup.act(&action, run->setup.context);
}

static void show_values(struct run *run, bool all)
{
	for (struct shown *shown = run->shown; shown < run->shown + run->shown_count; shown++) {
		if (!shown->waiting || (!all && run->time_s < shown->time_s + SHOW_EVERY_S))
			continue;
		shown->waiting = false;
		shown->time_s = run->time_s;
		act(run, (struct action){ ACTION_VALUE, .name = shown->name, .text = shown->unit,
					  .value = shown->value });
	}
}

static void zero_flow(struct run *run)
{
	enum zeroing_state state = zeroing_push(&run->zeroing, run->time_s, run_signal(run, 0));

	run_prompt(run, CUE_OFF, "Keep off the mouthpiece while the sensor is zeroed");
	if (state == ZEROING_WAITS)
		return;
	run_mark(run, state == ZEROING_FOUND ? FLOW_ZERO_MARK : NO_FLOW_ZERO_MARK,
		 state == ZEROING_FOUND ? run->zeroing.zero_m3_s : NAN);
	if (run->phase == LAST_ZERO) {
		run_finish(run);
		return;
	}
	run->zero_m3_s = state == ZEROING_FOUND ? run->zeroing.zero_m3_s : 0;
	run->testing_from_s = run->time_s;
	run->phase = TESTING;
}

static void step(struct run *run, double time_s, bool in_gap)
{
	if (run->finished)
		return;
	run->time_s = time_s;
	run->in_gap = in_gap;
	if (run->phase == TESTING)
		run->setup.protocol->step(run, run->state);
	else
		zero_flow(run);
	if (run->shown)
		show_values(run, false);
}

void run_push(struct run *run, size_t stream, const struct row *row)
{
	const struct live_signal *pace = run->signals[0];
	const struct stream *source = &run->setup.layout->streams[stream];
	double before_s = pace->time_s;

	if (stream == pace->stream && !isnan(run->time_s) && !run->in_gap &&
	    live_gap_before(run->live, stream, row))
		step(run,
		     stream_gap_time(source, run->time_s,
				     stream_row_time(source, row->time_ns, run->setup.start_ns)),
		     true);
	live_push(run->live, stream, row);
	if (!isnan(pace->time_s) && pace->time_s != before_s)
		step(run, pace->time_s, false);
}

void run_interrupt(struct run *run)
{
	const struct stream *source = &run->setup.layout->streams[run_pacing_stream(run)];

	if (!isnan(run->time_s) && !run->in_gap)
		step(run, stream_gap_time(source, run->time_s, INFINITY), true);
}

bool run_finished(const struct run *run)
{
	return run->finished;
}

bool run_zeroes_flow(const struct run *run)
{
	return settings_flag(&run->settings, "flow_zero");
}

bool run_needs_stream(const struct run *run, size_t stream)
{
	return run->needs_stream[stream];
}

bool run_requires_stream(const struct run *run, size_t stream)
{
	return run->requires_stream[stream];
}

size_t run_pacing_stream(const struct run *run)
{
	return run->signals[0]->stream;
}

struct live *run_live(const struct run *run)
{
	return run->live;
}

const struct settings *run_stored_settings(const struct run *run)
{
	return &run->stored;
}

const struct settings *run_settings(const struct run *run)
{
	return &run->settings;
}

double run_time(const struct run *run)
{
	return run->time_s - run->testing_from_s;
}

double run_rate_hz(const struct run *run)
{
	return run->setup.layout->streams[run_pacing_stream(run)].rate_hz;
}

bool run_has_signal(const struct run *run, size_t index)
{
	assert(index < run->signal_count);
	return run->signals[index];
}

double run_signal(const struct run *run, size_t index)
{
	const struct live_signal *signal = run_has_signal(run, index) ? run->signals[index] : NULL;
	double period_s;

	if (!signal || (run->in_gap && signal->stream == run_pacing_stream(run)))
		return NAN;
	period_s = 1 / run->setup.layout->streams[signal->stream].rate_hz;
	if (run->time_s - signal->time_s > SILENT_S + SILENT_PERIODS * period_s)
		return NAN;
	return index == 0 && run->phase == TESTING ? signal->value - run->zero_m3_s : signal->value;
}

void run_valve(struct run *run, enum valve valve, bool on)
{
	if (run->valves[valve] == on)
		return;
	run->valves[valve] = on;
	act(run, (struct action){ ACTION_VALVE, .valve = valve, .name = valve_name(valve),
				  .value = on });
}

void run_prompt(struct run *run, const char *cue, const char *text)
{
	if (text_equal(run->cue, cue) && text_equal(run->prompt, text))
		return;
	free(run->cue);
	free(run->prompt);
	run->cue = xstrdup(cue);
	run->prompt = xstrdup(text);
	act(run, (struct action){ ACTION_PROMPT, .name = cue, .text = text, .value = NAN });
}

/* Stores a value, and says whether that was a change. */
static bool change(double *kept, double value)
{
	bool same = *kept == value || (isnan(*kept) && isnan(value));

	*kept = value;
	return !same;
}

void run_target_flow(struct run *run, double flow)
{
	if (change(&run->target_flow, flow))
		act(run, (struct action){ ACTION_TARGET_FLOW, .value = flow });
}

void run_load(struct run *run, double load_w)
{
	if (change(&run->load_w, load_w))
		act(run, (struct action){ ACTION_LOAD, .value = load_w });
}

void run_value(struct run *run, const char *name, double value, const char *unit)
{
	for (size_t i = 0; i < run->shown_count; i++) {
		if (text_equal(run->shown[i].name, name)) {
			run->shown[i].waiting |= change(&run->shown[i].value, value);
			return;
		}
	}
	*array_append(run->shown, run->shown_count) =
		(struct shown){ name, unit ? unit : "", value, -INFINITY, true };
}

void run_mark(struct run *run, const char *name, double value)
{
	act(run, (struct action){ ACTION_MARK, .name = name, .value = value });
}

void run_stage(struct run *run, const char *name, double load_w)
{
	act(run, (struct action){ ACTION_STAGE, .name = name, .value = load_w });
	if (!isnan(load_w))
		run_load(run, load_w);
}

static void let_go(struct run *run)
{
	for (enum valve valve = 0; valve < VALVE_COUNT; valve++)
		run_valve(run, valve, false);
	if (run->load_w > 0)
		run_load(run, 0);
}

static void end(struct run *run, const char *failure)
{
	let_go(run);
	if (run->shown)
		show_values(run, true);
	act(run, (struct action){ ACTION_FINISH, .text = failure, .value = NAN });
	run->finished = true;
}

void run_finish(struct run *run)
{
	end(run, NULL);
}

void run_zero_and_finish(struct run *run)
{
	if (!run_zeroes_flow(run)) {
		run_finish(run);
		return;
	}
	let_go(run);
	run->phase = LAST_ZERO;
	zeroing_begin(&run->zeroing, run->time_s, run_rate_hz(run));
}

void run_fail(struct run *run, const char *format, ...)
{
	autofree char *text = NULL;
	va_list args;

	va_start(args, format);
	text = xvasprintf(format, args);
	va_end(args);
	end(run, text);
}

bool action_event(const struct action *action, const char **type, const char **text)
{
	*text = action->name;
	switch (action->type) {
	case ACTION_VALVE:
		*type = "decision";
		return true;
	case ACTION_PROMPT:
		*type = "prompt";
		*text = action->text;
		return true;
	case ACTION_MARK:
		*type = "mark";
		return true;
	case ACTION_STAGE:
		*type = "stage";
		return true;
	case ACTION_FINISH:
		*type = "fault";
		*text = action->text;
		return action->text;
	default:
		return false;
	}
}

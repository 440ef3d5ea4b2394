/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Runs a protocol: rows go in, actions come out. It does no I/O and has no clock of its own. */
#ifndef BREATHCART_INSTRUMENT_PROTOCOLS_RUNNER_H
#define BREATHCART_INSTRUMENT_PROTOCOLS_RUNNER_H

#include "instrument/protocols/protocol.h"
#include "signal/sensors/live.h"

enum action_type {
	ACTION_VALVE, /* valve, name; value 0 or 1 */
	ACTION_PROMPT, /* name is the cue; text */
	ACTION_TARGET_FLOW, /* value, or NaN for none */
	ACTION_LOAD, /* value in W */
	ACTION_VALUE, /* name, value; text is the unit to show it in */
	ACTION_MARK, /* name, value */
	ACTION_STAGE, /* name; value is the load, or NaN */
	ACTION_FINISH, /* text is NULL, or why it failed; the valves are safe by then */
};

/* Its strings last only for the call. */
struct action {
	enum action_type type;
	double time_s; /* Of the sample that decided it. */
	enum valve valve;
	const char *name;
	const char *text;
	double value;
};

struct run_setup {
	const struct protocol *protocol;
	const struct settings *pairs; /* As the user gave them, unchecked; may be NULL. */
	const struct layout *layout; /* Must outlast the run. */
	const struct calibration *calibration; /* NULL for a nominal one. */
	int64_t start_ns;
	void (*act)(const struct action *action, void *context);
	void *context;
};

/* Refuses bad settings, a missing signal and a bad calibration. */
struct run *run_new(const struct run_setup *setup, struct error *error);
void run_free(struct run *run);

/* Rows come in order within each stream, and in about the order of time between streams. */
void run_push(struct run *run, size_t stream, const struct row *row);

/* The pacing stream has fallen silent: makes the step of its gap now, not when rows come again. */
void run_interrupt(struct run *run);
bool run_finished(const struct run *run);

/* Whether it begins with the prompt CUE_OFF, and a zero of the flow. */
bool run_zeroes_flow(const struct run *run);

/* Whether any of the protocol's signals comes from that stream, and whether a required one does. */
bool run_needs_stream(const struct run *run, size_t stream);
bool run_requires_stream(const struct run *run, size_t stream);
size_t run_pacing_stream(const struct run *run);

/* The signals as they are now. A display may want more of them. */
struct live *run_live(const struct run *run);

/* For the recording's header: the settings given, and the protocol's own defaults. */
const struct settings *run_stored_settings(const struct run *run);

/*
 * The event that records an action, or false if it has none; its strings are the action's. A valve's
 * is of type "decision", with the valve's name as text: the edge itself is the caller's to record.
 */
bool action_event(const struct action *action, const char **type, const char **text);

#endif

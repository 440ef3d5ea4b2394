/* SPDX-License-Identifier: GPL-3.0-or-later */
/*
 * A trial is what a method sees of one file or recording: signals on one time base, events, and
 * the settings in force.
 *
 * Signals are in SI. Flow is m3/s BTPS and volume m3 BTPS, both positive in expiration. A gas is a
 * fraction of 1. A missing sample is NaN: a gap is never bridged. A gas of a recording still has
 * its analyser's delay and response, which the method corrects by the setting gas_delay_s.
 */
#ifndef BREATHCART_CORE_TRIAL_TRIAL_H
#define BREATHCART_CORE_TRIAL_TRIAL_H

#include <stdbool.h>
#include <stddef.h>

#include "core/base/settings.h"

enum signal_kind {
	SIGNAL_PLAIN,
	SIGNAL_GAS, /* A fraction; a partial pressure is divided by the setting pressure_kPa. */
	SIGNAL_DIRECTED, /* Changes sign with the setting inspiration=positive. */
};

/* A signal that a method can use. A table of these ends with a zeroed entry. */
struct signal_spec {
	const char *name; /* "flow", "mouth_pressure". A final '*' takes all that start so. */
	const char *unit; /* Fixes the dimension, and is assumed for a column that names none. */
	enum signal_kind kind;
	bool required;
	const char *aliases; /* Further headers, as "a|b", beyond those that the reader knows. */
	const char *help;
	const char *chosen_by; /* A recording's is read only if this setting has the value below. */
	const char *choice;
	bool table_only; /* Not read from a recording, which has a better signal for the purpose. */
};

enum sampling {
	/* Evenly spaced at about the source's own rate; resampled only if the source is uneven. */
	SAMPLING_UNIFORM,
	/* The rows of a table, or the scans of the first signal, each at its own time. */
	SAMPLING_AS_RECORDED,
	/* For a rule that also runs live: a recording as recorded, and any other file uniform. */
	SAMPLING_AS_LIVE,
	/* Rows that have no time, such as a spectrum's. */
	SAMPLING_UNTIMED,
	/* Uniform where there is flow; else as recorded, for a table with a row for each breath. */
	SAMPLING_UNIFORM_IF_FLOW,
};

struct signal {
	char *name;
	double *values; /* trial->count of them */
};

/* Types: "prompt", "mark", "note", "stage", "fault", "gap", and a valve's name. */
struct event {
	double time_s;
	char *type;
	char *text; /* A valve's cause, a gap's source, a mark's name; never NULL. */
	double value; /* A valve's new state, a gap's length in s, a stage's load in W; or NaN. */
};

/* Something that the user should know. The flag is a stable name, such as "leak". */
struct warning {
	char *flag;
	char *text;
	char *signals; /* As "a|b", where a recording's warning concerns only those; else NULL. */
};

/* What "breathcart calibrate gas-delay" found for the analyser of one signal. */
struct calibrated_lag {
	char signal[32];
	double delay_s, time_constant_s;
	double uncertainty_s; /* Standard, of their sum. */
	double reinspired_m3;
};

/* Someone's word on an attempt of a file. */
struct trial_decision {
	size_t attempt; /* Counted from 1 within the file; 0 for all. */
	bool accept;
};

struct trial {
	char *name; /* The file, as the user gave it. */
	char *checksum; /* SHA-256 of the file in hexadecimal, or NULL. */
	char *calibration; /* Which calibration converted the counts; NULL for a table. */
	char *started; /* When the test began, as "2026-01-31T09:30:00Z"; NULL if unknown. */
	bool is_recording;

	size_t count;
	double start_s; /* On the file's own clock. */
	double rate_hz; /* The mean rate where time_s is set; 0 when untimed. */
	double *time_s; /* NULL unless it is as recorded. */

	struct signal *signals;
	size_t signal_count;
	struct event *events; /* In order of time. */
	size_t event_count;
	struct warning *warnings; /* From reading it; they reach the result by themselves. */
	size_t warning_count;
	struct calibrated_lag *lags;
	size_t lag_count;
	struct trial_decision *decisions; /* A later one overrules an earlier. */
	size_t decision_count;

	/* The user's settings, then those stored in the file, then the defaults. */
	struct settings settings;
	/* All that a recording or an export holds, declared or not, and its "method": a plain list. */
	struct settings stored;
};

/* The time of a sample, whose index may be fractional, and the reverse. */
double trial_time(const struct trial *trial, double index);
double trial_index(const struct trial *trial, double time_s);

/* NULL when the trial lacks it. */
const double *trial_signal(const struct trial *trial, const char *name);

/* Takes over trial->count values on the heap, in place of any signal of that name. */
void trial_put_signal(struct trial *trial, const char *name, double *values);

/* Adds a signal of trial->count zeros, for the caller to fill. */
double *trial_add_signal(struct trial *trial, const char *name);

void trial_add_event(struct trial *trial, double time_s, const char *type, const char *text,
		     double value);

/* The first event of that type after "after", which is NULL for the start. NULL at the end. */
const struct event *trial_next_event(const struct trial *trial, const struct event *after,
				     const char *type);

void trial_warn(struct trial *trial, const char *flag, const char *format, ...) PRINTF(3, 4);

void trial_clear(struct trial *trial);

/* Whether a signal's name is the one that the spec asks for, or one of its family. */
bool signal_spec_matches(const struct signal_spec *spec, const char *name);

#endif

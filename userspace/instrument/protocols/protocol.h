/* SPDX-License-Identifier: GPL-3.0-or-later */
/*
 * A protocol is a live test: a state machine that is stepped on each sample of its first signal, and
 * acts through the run_ functions. It does no I/O and never waits, so that the daemon and the
 * simulator run it alike. protocols.c lists them.
 *
 * If the first signal is flow, the runner zeroes it before the first step, and takes that zero off
 * what run_signal() gives.
 */
#ifndef BREATHCART_INSTRUMENT_PROTOCOLS_PROTOCOL_H
#define BREATHCART_INSTRUMENT_PROTOCOLS_PROTOCOL_H

#include "core/catalogue/methods.h"
#include "core/catalogue/settings.h"

enum valve {
	VALVE_SHUTTER,
	VALVE_OCCLUDER,
	VALVE_GAS,
	VALVE_COUNT,
};

/* As its line and its events are named: "shutter". */
const char *valve_name(enum valve valve);

/*
 * A prompt's cue is what a display draws and the virtual subject obeys. These are the common ones;
 * a protocol may use another word, which its scenario then has to know.
 */
#define CUE_BREATHE	  "breathe" /* at ease */
#define CUE_INHALE_FULL	  "inhale-full"
#define CUE_EXHALE_FULL	  "exhale-full" /* slowly, until empty */
#define CUE_BLAST	  "blast" /* out, as hard and as long as possible */
#define CUE_HOLD	  "hold"
#define CUE_FOLLOW_TARGET "follow-target" /* keep to the target flow */
#define CUE_PANT	  "pant"
#define CUE_RELAX	  "relax" /* let the breath go, with the glottis open */
#define CUE_SUCK	  "suck" /* in, as hard as possible, against the occluder */
#define CUE_STRAIN	  "strain" /* out, likewise */
#define CUE_MVV		  "mvv" /* in and out, as fast and as deep as possible */
#define CUE_OFF		  "off" /* nobody on the mouthpiece, no flow */
#define CUE_OPERATOR	  "operator" /* for the operator; the subject goes on as before */

struct run;

struct protocol {
	const char *name; /* As typed. */
	const char *summary;
	const char *example; /* What follows "breathcart record NAME". */
	const char *method; /* That analyses its recording; NULL for a calibration's. */
	const struct setting_spec *method_settings; /* Kept in the recording, for that method. */
	const struct setting_spec *settings; /* The method's and the common ones are added. */
	const struct setting_spec
		*shared_settings; /* Optional: of code that it shares with others. */

	/*
	 * Only name and required matter. The first, usually flow, paces the steps. A laser sweeps only
	 * if one of these comes from it; all other devices are always recorded.
	 */
	const struct signal_spec *signals;
	bool flow_only_paces; /* The flow is not used, and so is not zeroed. */
	unsigned int valves; /* 1 << VALVE_GAS, for each that it cannot do without. */

	size_t state_size; /* The state starts zeroed. */

	/* Optional. Checks the settings and sets up the state. It may not act yet. */
	int (*start)(struct run *run, void *state, struct error *error);

	/* After lost samples there is one step in which the first signal is NaN. */
	void (*step)(struct run *run, void *state);

	/* Optional. Frees what the state holds, also after a start that failed. */
	void (*clear)(void *state);
};

extern const struct protocol *const protocol_table[];

/* flow_zero, for a protocol that uses flow; else NULL. */
const struct setting_spec *protocol_zero_settings(const struct protocol *protocol);

/* An unknown name gives NULL and a wrong call. */
const struct protocol *protocol_find(const char *name, struct error *error);
void protocol_declare_settings(const struct protocol *protocol, struct settings *settings);

const struct settings *run_settings(const struct run *run);

/* The time of this sample, from the end of the flow's zero, and the nominal rate of the steps. */
double run_time(const struct run *run);
double run_rate_hz(const struct run *run);

/*
 * The latest value of the protocol's signal at that index of its table, in SI and as a trial has it:
 * a gas still lags. NaN when the cart lacks it or it has fallen silent.
 */
double run_signal(const struct run *run, size_t index);
bool run_has_signal(const struct run *run, size_t index);

/* Saying again what is already so does nothing, so the next four may be called on every step. */
void run_valve(struct run *run, enum valve valve, bool on);
void run_prompt(struct run *run, const char *cue, const char *text);
void run_target_flow(struct run *run, double flow); /* NaN for none */
void run_load(struct run *run, double load_w);

/* A number for the operator, in SI. The name and unit must be constants. */
void run_value(struct run *run, const char *name, double value, const char *unit);

/* An event of type "mark", for the method to find. The value may be NaN. */
void run_mark(struct run *run, const char *name, double value);

/* An event of type "stage". A load that is not NaN also goes to the ergometer. */
void run_stage(struct run *run, const char *name, double load_w);

/* Both end the test and make the valves safe. A failure is recorded as a fault. */
void run_finish(struct run *run);
void run_fail(struct run *run, const char *format, ...) PRINTF(2, 3);

/* As run_finish(), but the flow is first zeroed again, which gives its drift. */
void run_zero_and_finish(struct run *run);

#endif

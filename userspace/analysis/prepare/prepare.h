/* SPDX-License-Identifier: GPL-3.0-or-later */
/*
 * The one stage between a trial and a method. In order: dead channels, the flow's zero, segments,
 * the flow's sign, each channel's lag, and the conditions of the gases. A method declares what it
 * needs in a struct preparation, and repeats none of it.
 */
#ifndef BREATHCART_ANALYSIS_PREPARE_PREPARE_H
#define BREATHCART_ANALYSIS_PREPARE_PREPARE_H

#include "analysis/prepare/lag.h"
#include "analysis/prepare/trace.h"
#include "signal/sensors/flow-zero.h"

struct prepared;

enum segments {
	SEGMENTS_NONE,
	SEGMENTS_BREATHS, /* Tidal breaths, in .breaths. A file without a whole one is refused. */
	SEGMENTS_BREATHS_IF_ANY, /* The same, for a method that can do without flow or breaths. */
	SEGMENTS_TURNS, /* Deep breaths, holds and occlusions, in .trace. */
	SEGMENTS_COARSE_TURNS, /* The same, after trace_coarsen(). */
};

/* Measures how far a signal lags the flow. The signals before it in the list are aligned already. */
typedef int lag_finder(struct gas_lag *lag, const struct prepared *prepared, const char *signal,
		       struct error *error);

/*
 * A signal to bring in step with the flow, if the trial has it. Its lag is the setting
 * SIGNAL_delay_s, else for a gas gas_delay_s. It is measured where that says "auto", and by default
 * for a recording's gases. A list of these ends with a zeroed entry.
 */
struct alignment {
	const char *signal;
	lag_finder *find; /* NULL times the fronts of fresh gas in .breaths. */
	bool is_secondary; /* If it cannot be timed, it takes the lag of the first that can. */
	bool is_only_shifted; /* The analyser's response counts as delay, and is not undone. */
	bool is_mainstream; /* It has no lag in a recording either, unless one is set. */
	bool is_always_measured; /* In a table too, unless it is set. */
	bool is_presumed_in_step; /* With that: it has no lag where none is found, unless "auto". */
};

/* What is known of the flow's zero. */
struct flow_zero {
	struct flow_drift drift; /* This is taken off. */
	bool is_known; /* From a mark, a rest or the pauses of the breathing. */
	double error_m3_s; /* Standard. */
	double suspected_m3_s; /* What may be left, to judge by the volumes in and out; or 0. */
};

enum flow_sign {
	SIGN_UNKNOWN, /* The result says what was assumed. */
	SIGN_RIGHT,
	SIGN_WRONG, /* The trial is refused. */
};

/* All of it is optional. The functions belong in this folder, where other methods can share them. */
struct preparation {
	enum segments segments;
	const struct alignment *alignments;

	/* For a table with no rest. The flow is as it was read, and is segmented. */
	void (*find_zero)(struct flow_zero *zero, const struct prepared *prepared);

	/* Asked when the trial has no CO2 that tells. For a wrong sign, *why says how that shows. */
	enum flow_sign (*check_sign)(const struct prepared *prepared, const char **why);

	/* The samples whose breaths are fit for timing a gas and for balancing the volumes, if not all are. */
	struct span (*timing_span)(const struct prepared *prepared);

	/* Adds signals that are worked out from the aligned ones, with prepared_put(). */
	int (*derive)(struct prepared *prepared, struct error *error);

	/* Corrects the flow for the gas in its sensor: flow_for_gas(), or another of conditions.h. */
	int (*correct_flow)(struct prepared *prepared, struct error *error);

	/* .find_zero is asked even where there are marks, or what looks like a rest. */
	bool has_own_zero;

	/* Whether the uncertainties take in that of the flow's calibration. It costs two more runs. */
	bool counts_calibration;
};

/* Each is a reason to run the method again, on signals prepared otherwise, and see what moves. */
enum doubt {
	DOUBT_NONE,
	DOUBT_LAGS, /* Measured lags, longer by their uncertainty. */
	DOUBT_ZERO, /* The zero, off by its uncertainty. */
	DOUBT_INSPIRED_GAIN,
	DOUBT_EXPIRED_GAIN,
	DOUBT_STATED_LAGS, /* Measured lags in place of the stated ones that they contradict. */
	DOUBT_OFFSET, /* The suspected offset taken off. */
	DOUBTS,
};

enum {
	PREPARED_CHANNELS = 12
};

struct aligned_signal {
	const struct alignment *alignment;
	struct gas_lag lag; /* As undone; .breaths is 0 for one that was stated. */
	struct gas_lag seen; /* Where the signal contradicts a stated lag; else .breaths is 0. */
	bool is_lost; /* A secondary signal that could not be timed, with none to follow. */
};

/* The time in the sampling line, and the part of it that follows the gas's viscosity. */
struct transit {
	double delay_s, viscous_s;
};

struct prepared {
	/* With the corrected signals. All else is borrowed from .raw: never clear it. */
	struct trial trial;
	const struct trial *raw;
	const struct preparation *preparation;
	enum doubt doubt;
	const struct trial *parts; /* For a trial in several files: all of them, with .raw. */
	size_t part_count;

	struct breath_list breaths;
	struct lung_trace trace;

	struct flow_zero zero;
	struct aligned_signal channels[PREPARED_CHANNELS];
	size_t channel_count;
	struct transit transit;
	double reinspired_m3; /* As set, calibrated or fitted. */
	bool was_dry; /* O2 and CO2 were fractions of dried gas, and are now of the gas at BTPS. */

	struct result *notes; /* Takes this stage's values and warnings. */
};

/* Clear it even after a refusal. The trial, the preparation and the notes must outlive it. */
int prepare(struct prepared *prepared, const struct trial *trial,
	    const struct preparation *preparation, struct result *notes, struct error *error);
void prepared_clear(struct prepared *prepared);

bool prepared_has_doubt(const struct prepared *prepared, enum doubt doubt);

/* Prepares the trial again with what was found the first time, changed as the doubt says. */
int prepare_again(struct prepared *prepared, const struct prepared *first, enum doubt doubt,
		  struct result *notes, struct error *error);

/* Takes over an array on the heap, in place of any signal of that name. NULL removes the signal. */
void prepared_put(struct prepared *prepared, const char *signal, double *values);

/* The breaths within the timing span. All is borrowed. */
struct breath_list prepared_steady_breaths(const struct prepared *prepared);

/* The lag that was undone; all zero for a signal that was not aligned. */
struct gas_lag prepared_lag(const struct prepared *prepared, const char *signal);

/* What to do about a flow of the wrong sign, which differs between a table and a recording. */
const char *flow_sign_advice(const struct trial *trial);

#endif

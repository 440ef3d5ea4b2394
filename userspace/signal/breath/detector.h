/* SPDX-License-Identifier: GPL-3.0-or-later */
/*
 * The streaming breath detector: flow goes in a sample at a time, and nothing is allocated.
 *
 * After King et al. (2009), "Software algorithms": a phase counts once enough volume has moved, and
 * is then dated back to where its flow began; two phases in one direction are one. The paper's
 * fixed 200 mL is here a share of the subject's own recent breaths.
 *
 * Flow is m3/s, positive in expiration, and NaN in a gap. A position is a fractional sample index,
 * counted from the first sample pushed.
 */
#ifndef BREATHCART_SIGNAL_BREATH_DETECTOR_H
#define BREATHCART_SIGNAL_BREATH_DETECTOR_H

#include <stdbool.h>
#include <stddef.h>

enum breath_phase {
	BREATH_UNKNOWN, /* At the start, and after a gap. */
	BREATH_INSPIRING,
	BREATH_EXPIRING, /* Includes the pause that follows. */
};

/* An inspiration and the expiration after it. What a gap or the signal's end hid is NaN. */
struct breath {
	double inspiration_start;
	double expiration_start;
	double expiration_stop; /* Where the flow died away. */
	double end; /* The start of the next inspiration, else the last sample seen. Never NaN. */
	double inspired_m3, expired_m3; /* Both positive. */
	double peak_inspiratory_m3_s, peak_expiratory_m3_s; /* Both positive. */
};

bool breath_is_whole(const struct breath *breath);

enum breath_event {
	BREATH_NO_EVENT,
	BREATH_EXPIRATION, /* One is confirmed: .current has its start, and the inspiration. */
	BREATH_INSPIRATION, /* One is confirmed, with no expiration before it. */
	BREATH_FINISHED, /* The next inspiration, a gap or the end has closed .finished. */
};

enum {
	BREATH_MEMORY = 5, /* The phases that set the threshold. */
	BREATH_LEVELS = 14, /* Flows of 1 mL/s, 2 mL/s and so on, to 8 L/s. */
};

/* The structures below are the detector's own, but for the fields marked public. */

struct breath_point {
	double index;
	double volume_m3; /* The running integral there. */
};

/* The last time that the flow rose through a level. */
struct breath_rise {
	double index;
	struct breath_point zero; /* where the flow had last been zero */
	struct breath_point foot; /* where it had last begun to rise */
};

/* A movement in one direction, which may become a phase. */
struct breath_swing {
	double sign;
	double excess_m3; /* What it has moved, beyond what an offset might. */
	double peak_m3_s;
	struct breath_point zero, foot;
	struct breath_rise rises[BREATH_LEVELS];
	int levels; /* How many the flow is above. */
};

struct breath_detector {
	enum breath_phase phase; /* public */
	struct breath current; /* public: the breath in progress */
	struct breath finished; /* public: the last one closed, whole or not */
	size_t samples; /* public: how many were pushed */

	double period_s;
	double expected_m3;
	double recent_m3[BREATH_MEMORY];
	size_t recent_count;
	double threshold_m3;

	double flow_m3_s; /* of the last sample */
	struct breath_point last;
	double first_index, first_flow_m3_s; /* public: of the samples since the last gap */
	struct breath_swing in, out;

	struct breath_point start; /* of the present phase */
	double peak_m3_s;
	double strong_index; /* where its flow had last not died away */
	double cut_inspired_m3; /* What was seen of an inspiration under way at the very start. */
};

/* The tidal volume to expect until breaths have been seen; 0 or NaN when it is not known. */
void breath_detector_init(struct breath_detector *detector, double rate_hz, double tidal_volume_m3);

enum breath_event breath_detector_push(struct breath_detector *detector, double flow_m3_s);

/* At the end of the signal: BREATH_FINISHED if a breath was open. */
enum breath_event breath_detector_finish(struct breath_detector *detector);

/* The volume moved so far in the present phase, positive. */
double breath_detector_moved_m3(const struct breath_detector *detector);

/* The median of the recent phases' volumes. */
double breath_detector_tidal_m3(const struct breath_detector *detector);

/* A resting tidal volume from the weight, else from the age. Either may be NaN; both give NaN. */
double breath_expected_tidal_m3(double weight_kg, double age_years);

#endif

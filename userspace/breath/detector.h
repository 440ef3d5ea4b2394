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
#ifndef BREATHCART_BREATH_DETECTOR_H
#define BREATHCART_BREATH_DETECTOR_H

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
	double end; /* After any pause: the start of the next inspiration, if there is one. */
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
	BREATH_ONSET_STEPS = 48,
};

/* The rest of this header's structures are the detector's own, but for the fields marked public. */

struct breath_point {
	double index;
	double volume_m3; /* The running integral there. */
};

/* The last time that the flow rose through a level. */
struct breath_step {
	struct breath_point at;
	double flow_m3_s;
};

/* A movement in one direction, which may become a phase. */
struct breath_swing {
	struct breath_point origin; /* The furthest that the volume went the other way. */
	struct breath_step steps[BREATH_ONSET_STEPS];
	size_t step_count;
	double peak_m3_s;
	bool cut; /* Already under way when the signal began. */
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
	double flow_m3_s, volume_m3; /* at the last sample */
	double first_flow_m3_s; /* since the last gap */
	struct breath_point start; /* of the present phase */
	struct breath_point stop; /* where its flow was last strong */
	double peak_m3_s;
	struct breath_swing in, out;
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

/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A seeded pattern of tidal breathing, with what disturbs it in life. */
#ifndef BREATHCART_SIMULATOR_SUBJECT_BREATHING_H
#define BREATHCART_SIMULATOR_SUBJECT_BREATHING_H
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "core/numeric/random.h"

enum breath_kind {
	BREATH_REGULAR,
	BREATH_SIGH, /* Two and a half times as deep. */
	BREATH_COUGH, /* A deep breath, let out in three bursts. */
	BREATH_SWALLOW, /* The expiration stops for a second, and goes on. */
	BREATH_SPEECH, /* A quick inspiration and a long, broken expiration. */
	BREATH_KINDS,
};

struct breathing_pattern {
	double tidal_m3;
	double rate_hz;
	double inspiratory_share; /* of a breath's time; 0.4 at rest */
	/* The coefficient of variation of depth and times. The end level wanders by half of it. */
	double irregularity;
	double chance[BREATH_KINDS]; /* For each breath; that of a regular one is not read. */
	double cardiac_m3_s; /* The amplitude of the heart's oscillation in the flow. */
	double heart_rate_hz;
};

/* A stretch of flow in one direction, or of none. */
struct stroke {
	double volume_m3; /* Positive in expiration. */
	double duration_s;
	double skew; /* 0 is a half sine; towards 1 the peak comes early, with a long tail. */
};

enum {
	BREATHING_MAX_STROKES = 16
};

struct breathing {
	struct breathing_pattern pattern; /* May be changed; it acts from the next breath. */

	size_t count; /* Breaths begun. */
	enum breath_kind kind; /* Of the present breath, which starts with its inspiration. */
	bool expiring;
	double expiration_m3; /* What it will let out. */

	struct random random;
	struct stroke strokes[BREATHING_MAX_STROKES];
	size_t stroke_count, stroke;
	double stroke_s;
	double heart_phase;
};

void breathing_init(struct breathing *breathing, const struct breathing_pattern *pattern,
		    uint64_t seed);

/* The mean flow of the next step. Breaths end near the level that above_frc is counted from. */
double breathing_step(struct breathing *breathing, double above_frc_m3, double step_s);

/* Drops the present breath, as after a manoeuvre. The next step starts one from where it is. */
void breathing_restart(struct breathing *breathing);

/* Whether the present breath ends within a step: the moment to begin a manoeuvre. */
bool breathing_ends(const struct breathing *breathing, double step_s);

/* The volume that a stroke has moved by a time after its start, which may lie outside it. */
double stroke_volume(const struct stroke *stroke, double time_s);

/* Its mean flow from that time over a step. */
double stroke_flow(const struct stroke *stroke, double time_s, double step_s);

/* "regular", "sigh", "cough", "swallow" or "speech". */
const char *breath_kind_name(enum breath_kind kind);

#endif

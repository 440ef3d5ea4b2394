/* SPDX-License-Identifier: GPL-3.0-or-later */
/*
 * The volume of a subject who obeys the common prompts: "breathe", "inhale-full", "exhale-full" and
 * "off". A scenario adds the manoeuvres of its own test.
 */
#ifndef BREATHCART_SIMULATOR_SUBJECT_PERFORMER_H
#define BREATHCART_SIMULATOR_SUBJECT_PERFORMER_H

#include "simulator/subject/breathing.h"
#include "simulator/subject/mouth.h"

/* The resting level lies this share of the vital capacity above residual volume. */
#define PERFORMER_ERV_SHARE 0.35

struct performer {
	double vc_m3;
	double above_rv_m3;
	double shortfall_m3; /* A full inspiration stops this far short. */
	double fastest_m3_s; /* Of a relaxed expiration. */
	struct breathing breathing;

	bool new_cue; /* The last step was the first of its prompt. */
	char cue[32];
	bool is_quiet;
	bool has_stroke;
	struct stroke stroke;
	double stroke_s;
};

/* At the resting level. */
void performer_init(struct performer *performer, double vc_m3, uint64_t seed);

/* The flow that the prompt asks for; 0 for one that it does not know. Call it at every step. */
double performer_flow(struct performer *performer, const struct stimulus *stimulus);

/* Then call this, with that flow or with the scenario's own. */
void performer_move(struct performer *performer, double flow_m3_s, double step_s);

/* For a scenario without a lung: the flow, with air going in and usual breath coming out. */
void performer_fill_mouth(struct mouth *mouth, double flow_m3_s);

#endif

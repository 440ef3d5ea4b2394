// SPDX-License-Identifier: GPL-3.0-or-later
#include "simulator/subject/breathing.h"

#include <assert.h>
#include <math.h>

#define SIGH_DEPTH	2.5
#define COUGH_DEPTH	2.0
#define SPEECH_DEPTH	1.5
#define EXPIRATORY_SKEW 0.5

const char *breath_kind_name(enum breath_kind kind)
{
	static const char *const names[BREATH_KINDS] = { "regular", "sigh", "cough", "swallow",
							 "speech" };

	return names[kind];
}

double stroke_volume(const struct stroke *stroke, double time_s)
{
	double part = time_s / stroke->duration_s;

	if (part <= 0)
		return 0;
	if (part >= 1)
		return stroke->volume_m3;
	part += stroke->skew * part * (1 - part);
	return stroke->volume_m3 * (1 - cos(M_PI * part)) / 2;
}

double stroke_flow(const struct stroke *stroke, double time_s, double step_s)
{
	return (stroke_volume(stroke, time_s + step_s) - stroke_volume(stroke, time_s)) / step_s;
}

void breathing_init(struct breathing *breathing, const struct breathing_pattern *pattern,
		    uint64_t seed)
{
	*breathing = (struct breathing){ .pattern = *pattern, .random = random_seeded(seed) };
}

void breathing_restart(struct breathing *breathing)
{
	breathing->stroke = breathing->stroke_count = 0;
	breathing->stroke_s = 0;
}

static void add(struct breathing *breathing, double volume_m3, double duration_s, double skew)
{
	assert(breathing->stroke_count < BREATHING_MAX_STROKES);
	breathing->strokes[breathing->stroke_count++] =
		(struct stroke){ volume_m3, duration_s, skew };
}

/* A normal deviate, kept within 2.5 SD so that no breath is absurd. */
static double deviate(struct breathing *breathing)
{
	return fmax(-2.5, fmin(2.5, random_normal(&breathing->random, 0, 1)));
}

/* Log-normal, with a mean of 1. */
static double vary(struct breathing *breathing, double spread)
{
	return exp(spread * deviate(breathing) - spread * spread / 2);
}

static enum breath_kind draw_kind(struct breathing *breathing)
{
	double draw = random_uniform(&breathing->random, 0, 1);

	for (enum breath_kind kind = BREATH_SIGH; kind < BREATH_KINDS; kind++) {
		draw -= breathing->pattern.chance[kind];
		if (draw < 0)
			return kind;
	}
	return BREATH_REGULAR;
}

static void plan_cough(struct breathing *breathing, double volume, double duration_s)
{
	static const double bursts[] = { 0.4, 0.25, 0.15 };

	for (int i = 0; i < 3; i++) {
		add(breathing, 0, 0.2, 0);
		add(breathing, bursts[i] * volume, 0.2, 0.9);
	}
	add(breathing, 0.2 * volume, duration_s / 2, EXPIRATORY_SKEW);
}

static void plan_speech(struct breathing *breathing, double volume, double duration_s)
{
	const int phrases = 6;

	for (int i = 0; i < phrases; i++) {
		add(breathing, volume / phrases,
		    duration_s / phrases * random_uniform(&breathing->random, 1, 2.5), 0.3);
		add(breathing, 0, random_uniform(&breathing->random, 0.03, 0.2), 0);
	}
}

static void plan_expiration(struct breathing *breathing, double volume, double duration_s)
{
	double before;

	breathing->expiration_m3 = volume;
	switch (breathing->kind) {
	case BREATH_COUGH:
		plan_cough(breathing, volume, duration_s);
		break;
	case BREATH_SPEECH:
		plan_speech(breathing, volume, duration_s);
		break;
	case BREATH_SWALLOW:
		before = random_uniform(&breathing->random, 0.2, 0.7);
		add(breathing, before * volume, before * duration_s, 0);
		add(breathing, 0, 1, 0);
		add(breathing, (1 - before) * volume, (1 - before) * duration_s, EXPIRATORY_SKEW);
		break;
	default:
		add(breathing, volume, duration_s, EXPIRATORY_SKEW);
	}
}

static void plan_breath(struct breathing *breathing, double above_frc_m3)
{
	static const double depths[BREATH_KINDS] = { 1, SIGH_DEPTH, COUGH_DEPTH, 1, SPEECH_DEPTH };
	static const double haste[BREATH_KINDS] = { 1, 0.6, 1.2, 1, 2 };
	const struct breathing_pattern *pattern = &breathing->pattern;
	double spread = pattern->irregularity, least = 0.3 * pattern->tidal_m3;
	double inspired, end, in_s, out_s;

	breathing->kind = draw_kind(breathing);
	breathing->stroke = breathing->stroke_count = 0;
	breathing->count++;
	inspired = pattern->tidal_m3 * depths[breathing->kind] * vary(breathing, spread);
	end = pattern->tidal_m3 * spread / 2 * deviate(breathing);
	in_s = pattern->inspiratory_share / pattern->rate_hz * vary(breathing, spread);
	out_s = (1 - pattern->inspiratory_share) / pattern->rate_hz * vary(breathing, spread);

	/* From far below FRC, as after a blow, the breath is as deep as it takes. */
	inspired = fmax(inspired, end + least - above_frc_m3);
	if (above_frc_m3 > 2 * pattern->tidal_m3)
		inspired = 0;
	else
		add(breathing, -inspired, in_s / haste[breathing->kind], 0);
	plan_expiration(breathing, above_frc_m3 + inspired - end,
			breathing->kind == BREATH_SIGH ? 1.6 * out_s : out_s);
}

bool breathing_ends(const struct breathing *breathing, double step_s)
{
	if (breathing->stroke == breathing->stroke_count)
		return true;
	return breathing->stroke + 1 == breathing->stroke_count &&
	       breathing->stroke_s + step_s >= breathing->strokes[breathing->stroke].duration_s;
}

static double heart_flow(struct breathing *breathing, double step_s)
{
	double turn = 2 * M_PI * breathing->pattern.heart_rate_hz * step_s;

	if (breathing->pattern.cardiac_m3_s == 0)
		return 0;
	breathing->heart_phase = fmod(breathing->heart_phase + turn, 2 * M_PI);
	return breathing->pattern.cardiac_m3_s * sin(breathing->heart_phase - turn / 2);
}

double breathing_step(struct breathing *breathing, double above_frc_m3, double step_s)
{
	double expired = 0, left_s = step_s;

	for (;;) {
		const struct stroke *stroke;
		double room_s;

		if (breathing->stroke == breathing->stroke_count)
			plan_breath(breathing, above_frc_m3 - expired);
		stroke = &breathing->strokes[breathing->stroke];
		breathing->expiring = stroke->volume_m3 >= 0;
		expired += stroke_flow(stroke, breathing->stroke_s, left_s) * left_s;
		room_s = stroke->duration_s - breathing->stroke_s;
		if (room_s >= left_s)
			break;
		left_s -= room_s;
		breathing->stroke++;
		breathing->stroke_s = 0;
	}
	breathing->stroke_s += left_s;
	return expired / step_s + heart_flow(breathing, step_s);
}

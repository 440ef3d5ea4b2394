// SPDX-License-Identifier: GPL-3.0-or-later
#include "signal/breath/detector.h"

#include <math.h>

#include "core/base/units.h"

/* A phase counts once this share of the recent tidal volume has moved, or this much. */
#define THRESHOLD_SHARE	 0.25
#define THRESHOLD_MAX_M3 (150 * MILLILITRE)

/* Assumed of an unknown subject: between a small child and an adult. */
#define DEFAULT_TIDAL_M3 (250 * MILLILITRE)

/* Flow so slow that it needs this long to reach the threshold is taken for an offset. */
#define SLOWEST_INSPIRATION_S 4.0
#define SLOWEST_EXPIRATION_S  12.0

#define LOWEST_LEVEL_M3_S (1 * MILLILITRE)

/* Shares of a phase's peak flow. */
#define ONSET_SHARE	0.2
#define UNDER_WAY_SHARE 0.25
#define DIED_SHARE	0.05

/* A phase at the signal's very edge is whole if it moved this share of the other phase's volume. */
#define BALANCED_SHARE 0.97

/* Before a gap, an expiration that has died away must also have returned this share. */
#define RETURNED_SHARE 0.7

static const struct breath unseen = { NAN, NAN, NAN, NAN, NAN, NAN, NAN, NAN };

bool breath_is_whole(const struct breath *breath)
{
	return isfinite(breath->inspired_m3) && isfinite(breath->expired_m3);
}

double breath_expected_tidal_m3(double weight_kg, double age_years)
{
	/* 7 mL/kg. A child's weight from its age is the APLS rule, 2 (age + 4) kg, at its lowest. */
	if (isnan(weight_kg) && isfinite(age_years))
		weight_kg = age_years < 1 ? 3.5 + 6.5 * age_years : fmin(2 * (age_years + 4), 60);
	return 7 * MILLILITRE * (weight_kg > 100 ? 100 : weight_kg);
}

double breath_detector_tidal_m3(const struct breath_detector *detector)
{
	const double *recent = detector->recent_m3;

	/* The median of five, without the sorting that would allocate. */
	for (size_t i = 0; i < BREATH_MEMORY; i++) {
		size_t below = 0, above = 0;

		for (size_t j = 0; j < BREATH_MEMORY; j++) {
			below += recent[j] < recent[i];
			above += recent[j] > recent[i];
		}
		if (below <= BREATH_MEMORY / 2 && above <= BREATH_MEMORY / 2)
			return recent[i];
	}
	return detector->expected_m3;
}

/* The floor keeps a run of heartbeats in an apnoea from pulling the threshold down to them. */
static void set_threshold(struct breath_detector *detector)
{
	double tidal = fmax(breath_detector_tidal_m3(detector), 0.6 * detector->expected_m3);

	detector->threshold_m3 = fmin(THRESHOLD_SHARE * tidal, THRESHOLD_MAX_M3);
}

static void remember(struct breath_detector *detector, double volume_m3)
{
	if (isnan(volume_m3))
		return;
	detector->recent_m3[detector->recent_count++ % BREATH_MEMORY] = volume_m3;
	set_threshold(detector);
}

void breath_detector_init(struct breath_detector *detector, double rate_hz, double tidal_volume_m3)
{
	*detector = (struct breath_detector){
		.current = unseen,
		.finished = unseen,
		.period_s = 1 / rate_hz,
		.expected_m3 = tidal_volume_m3 > 0 ? tidal_volume_m3 : DEFAULT_TIDAL_M3,
		.flow_m3_s = NAN,
	};
	for (size_t i = 0; i < BREATH_MEMORY; i++)
		detector->recent_m3[i] = detector->expected_m3;
	set_threshold(detector);
}

static void swing_reset(struct breath_swing *swing, double sign, struct breath_point here)
{
	*swing = (struct breath_swing){ .sign = sign, .zero = here, .foot = here };
	for (size_t i = 0; i < BREATH_LEVELS; i++)
		swing->rises[i] = (struct breath_rise){ here.index, here, here };
}

static double level_m3_s(int level)
{
	return LOWEST_LEVEL_M3_S * (1 << level);
}

/* Follows the step from the last sample to this one. True once the swing is a phase. */
static bool swing_follow(struct breath_swing *swing, const struct breath_detector *detector,
			 double flow_m3_s, struct breath_point here)
{
	double before = swing->sign * detector->flow_m3_s, now = swing->sign * flow_m3_s;
	double slowest_s = swing->sign > 0 ? SLOWEST_EXPIRATION_S : SLOWEST_INSPIRATION_S;
	double offset = detector->threshold_m3 / slowest_s;

	if (before <= 0 && now > 0) {
		double part = before / (before - now);

		swing->zero.index = detector->last.index + part;
		swing->zero.volume_m3 = detector->last.volume_m3 +
					detector->flow_m3_s * part * detector->period_s / 2;
		swing->foot = swing->zero;
	} else if (now <= before) {
		swing->foot = here;
	} else if (swing->zero.index == detector->last.index - 1 && before > 0) {
		/* Out of a dead calm: the first two samples tell when, between samples, it began. */
		swing->zero.index = detector->last.index - fmin(before / (now - before), 1);
	}

	while (swing->levels > 0 && now < level_m3_s(swing->levels - 1))
		swing->levels--;
	for (; swing->levels < BREATH_LEVELS && now >= level_m3_s(swing->levels); swing->levels++) {
		/* A dip in a swing that is well under way is not its start. */
		if (swing->excess_m3 < detector->threshold_m3 / 2)
			swing->rises[swing->levels] =
				(struct breath_rise){ here.index, swing->zero, swing->foot };
	}

	swing->excess_m3 += ((before + now) / 2 - offset) * detector->period_s;
	if (swing->excess_m3 <= 0) {
		swing->excess_m3 = 0;
		swing->peak_m3_s = 0;
	}
	if (now > swing->peak_m3_s)
		swing->peak_m3_s = now;
	return swing->excess_m3 > detector->threshold_m3;
}

/*
 * Where the swing began: at the zero crossing before its flow became strong. If that lies far back,
 * an offset has held the flow off zero through a pause, and it began at the foot of the rise.
 */
static struct breath_point swing_onset(const struct breath_swing *swing, double index)
{
	const struct breath_rise *rise;
	int level = 0;

	while (level + 1 < BREATH_LEVELS && level_m3_s(level + 1) <= ONSET_SHARE * swing->peak_m3_s)
		level++;
	rise = &swing->rises[level];
	if (rise->index - rise->zero.index <= 1 + (index - rise->index) / 2)
		return rise->zero;
	return rise->foot;
}

static void begin_phase(struct breath_detector *detector, enum breath_phase phase,
			struct breath_point onset)
{
	bool expiring = phase == BREATH_EXPIRING;

	detector->phase = phase;
	detector->start = onset;
	detector->peak_m3_s = expiring ? detector->out.peak_m3_s : detector->in.peak_m3_s;
	detector->strong_index = detector->last.index;
	swing_reset(&detector->in, -1, detector->last);
	swing_reset(&detector->out, 1, detector->last);
}

static void end_inspiration(struct breath_detector *detector, struct breath_point end)
{
	struct breath *breath = &detector->current;
	double volume = detector->start.volume_m3 - end.volume_m3;

	if (detector->start.index <= detector->first_index) {
		bool after_gap = detector->first_index > 0;

		if (after_gap ||
		    -detector->first_flow_m3_s > UNDER_WAY_SHARE * detector->peak_m3_s) {
			breath->inspiration_start = NAN;
			breath->peak_inspiratory_m3_s = detector->peak_m3_s;
			detector->cut_inspired_m3 = after_gap ? NAN : volume;
			return;
		}
	}
	breath->inspired_m3 = volume;
	breath->peak_inspiratory_m3_s = detector->peak_m3_s;
	remember(detector, volume);
}

static enum breath_event close_breath(struct breath_detector *detector, double end)
{
	detector->current.end = end;
	if (isnan(detector->current.inspired_m3))
		detector->current.peak_inspiratory_m3_s = NAN;
	detector->finished = detector->current;
	detector->current = unseen;
	detector->cut_inspired_m3 = NAN;
	return BREATH_FINISHED;
}

static enum breath_event end_expiration(struct breath_detector *detector, struct breath_point end)
{
	struct breath *breath = &detector->current;

	breath->expiration_stop = fmin(detector->strong_index + 1, end.index);
	if (isfinite(breath->expiration_start)) {
		breath->expired_m3 = end.volume_m3 - detector->start.volume_m3;
		breath->peak_expiratory_m3_s = detector->peak_m3_s;
		remember(detector, breath->expired_m3);
	}
	/* A ventilator's flow, or a model's, is at its full from a breath's first sample. */
	if (detector->cut_inspired_m3 >= BALANCED_SHARE * breath->expired_m3) {
		breath->inspiration_start = 0;
		breath->inspired_m3 = detector->cut_inspired_m3;
	}
	return close_breath(detector, end.index);
}

static enum breath_event confirm_inspiration(struct breath_detector *detector)
{
	struct breath_point onset = swing_onset(&detector->in, detector->last.index);
	enum breath_event event = BREATH_INSPIRATION;

	if (detector->phase == BREATH_EXPIRING)
		event = end_expiration(detector, onset);
	begin_phase(detector, BREATH_INSPIRING, onset);
	detector->current.inspiration_start = onset.index;
	return event;
}

static enum breath_event confirm_expiration(struct breath_detector *detector)
{
	struct breath_point onset = swing_onset(&detector->out, detector->last.index);

	if (detector->phase == BREATH_INSPIRING)
		end_inspiration(detector, onset);
	begin_phase(detector, BREATH_EXPIRING, onset);
	if (onset.index > detector->first_index)
		detector->current.expiration_start = onset.index;
	return BREATH_EXPIRATION;
}

static bool expiration_was_over(const struct breath_detector *detector, struct breath_point end,
				bool at_gap)
{
	double inspired = detector->current.inspired_m3;
	double expired = end.volume_m3 - detector->start.volume_m3;
	bool died = detector->strong_index < detector->last.index;

	if (isnan(inspired))
		inspired = fmax(detector->cut_inspired_m3, 0);
	if (at_gap)
		return died && expired >= RETURNED_SHARE * inspired;
	return died || (inspired > 0 && expired >= BALANCED_SHARE * inspired);
}

/* Closes whatever is open when the samples stop. */
static enum breath_event interrupt(struct breath_detector *detector, bool at_gap)
{
	enum breath_phase phase = detector->phase;
	struct breath_point end = detector->last;

	detector->phase = BREATH_UNKNOWN;
	detector->flow_m3_s = NAN;
	if (phase == BREATH_UNKNOWN)
		return BREATH_NO_EVENT;
	if (phase == BREATH_EXPIRING) {
		if (detector->in.excess_m3 > 0)
			end = swing_onset(&detector->in, end.index);
		if (expiration_was_over(detector, end, at_gap))
			return end_expiration(detector, end);
	}
	return close_breath(detector, detector->last.index);
}

enum breath_event breath_detector_finish(struct breath_detector *detector)
{
	return interrupt(detector, false);
}

static void resume(struct breath_detector *detector, double index, double flow_m3_s)
{
	detector->last.index = index;
	detector->flow_m3_s = flow_m3_s;
	detector->first_index = index;
	detector->first_flow_m3_s = flow_m3_s;
	detector->cut_inspired_m3 = NAN;
	swing_reset(&detector->in, -1, detector->last);
	swing_reset(&detector->out, 1, detector->last);
}

enum breath_event breath_detector_push(struct breath_detector *detector, double flow_m3_s)
{
	struct breath_point here = { (double)detector->samples++, detector->last.volume_m3 };
	double along = detector->phase == BREATH_INSPIRING ? -flow_m3_s : flow_m3_s;
	bool inspires, expires;

	if (!isfinite(flow_m3_s))
		return interrupt(detector, true);
	if (isnan(detector->flow_m3_s)) {
		resume(detector, here.index, flow_m3_s);
		return BREATH_NO_EVENT;
	}

	here.volume_m3 += (detector->flow_m3_s + flow_m3_s) / 2 * detector->period_s;
	inspires = detector->phase != BREATH_INSPIRING &&
		   swing_follow(&detector->in, detector, flow_m3_s, here);
	expires = detector->phase != BREATH_EXPIRING &&
		  swing_follow(&detector->out, detector, flow_m3_s, here);
	detector->last = here;
	detector->flow_m3_s = flow_m3_s;
	if (along > detector->peak_m3_s)
		detector->peak_m3_s = along;
	if (along > DIED_SHARE * detector->peak_m3_s)
		detector->strong_index = here.index;

	if (inspires)
		return confirm_inspiration(detector);
	return expires ? confirm_expiration(detector) : BREATH_NO_EVENT;
}

double breath_detector_moved_m3(const struct breath_detector *detector)
{
	double moved = detector->last.volume_m3 - detector->start.volume_m3;

	if (detector->phase == BREATH_UNKNOWN)
		return 0;
	return detector->phase == BREATH_EXPIRING ? moved : -moved;
}

// SPDX-License-Identifier: GPL-3.0-or-later
#include "analysis/methods/voc/course.h"

#include <math.h>

#include "analysis/common/replay.h"
#include "analysis/prepare/list.h"
#include "core/base/memory.h"
#include "core/numeric/statistics.h"
#include "core/physics/gas.h"

#define LINE_DELAY_S	 10.0
#define ACETONE_MZ	 59.049
#define LONGEST_BREATH_S 90.0
#define SMALL_TIDAL_M3	 (150 * MILLILITRE)

const struct column_spec body_columns[BODY_SIGNALS] = {
	[BODY_LOAD] = { "work_rate", "Load", "W" },
	[BODY_VENTILATION] = { "alveolar_ventilation", "VA", "L/min" },
	[BODY_TIDAL_VOLUME] = { "tidal_volume", "VT", "L" },
	[BODY_CO2] = { "sampled_co2", "CO2", "%" },
	[BODY_CARDIAC_OUTPUT] = { "cardiac_output", "Q", "L/min" },
	[BODY_HEART_RATE] = { "heart_rate", "HR", "1/min" },
	[BODY_STROKE_VOLUME] = { "stroke_volume", "SV", "mL" },
	[BODY_RR_INTERVAL] = { "rr_interval", "RRI", "ms" },
	[BODY_SYSTOLIC] = { "systolic_pressure", "sBP", "mmHg" },
	[BODY_DIASTOLIC] = { "diastolic_pressure", "dBP", "mmHg" },
	[BODY_RESISTANCE] = { "peripheral_resistance", "TPR", "dyn s/cm5" },
};

static double *renew(struct voc_course *course, enum body_signal signal)
{
	free(course->body[signal]);
	course->body[signal] = timeline_empty(&course->timeline);
	return course->body[signal];
}

/* Each breath's values stand for as long as it lasts. */
static void hold_breaths(struct voc_course *course, const struct replay *replay)
{
	const struct timeline *timeline = &course->timeline;
	double *ventilation = renew(course, BODY_VENTILATION);
	double *tidal = renew(course, BODY_TIDAL_VOLUME);

	course->dead_space_m3 = replay->dead_space_m3;
	for (size_t i = 0; i < replay->breath_count; i++) {
		const struct shutter_breath *breath = &replay->breaths[i];
		double from_s = trial_time(timeline->main, breath->at.inspiration_start);
		double to_s = trial_time(timeline->main, breath->at.end);

		for (size_t j = (size_t)fmax(0, ceil(from_s - timeline->start_s));
		     j < timeline->count && timeline->start_s + (double)j < to_s; j++) {
			ventilation[j] = breath->alveolar_ventilation_m3_s;
			tidal[j] = breath->at.inspired_m3;
		}
	}
}

/* By the shutter's rule, so that it is what the daemon sends out. */
static int take_ventilation(struct voc_course *course, struct result *result, struct error *error)
{
	const struct prepared *prepared = course->prepared;
	const double tidal_m3 = prepared->breaths.tidal_m3;
	struct trial trial = prepared->raw->is_recording ? *prepared->raw : prepared->trial;
	struct replay replay;
	struct error why;
	int status;

	if (!trial_signal(&trial, "flow"))
		return 0;
	if (breath_list_check(&prepared->breaths, &why)) {
		result_warn(result, "no_ventilation", "the flow gives no ventilation: %s",
			    why.text);
		return 0;
	}
	/* A table had no live rule, and its prepared flow needs no mark of a zero. */
	if (!trial.is_recording)
		trial.event_count = 0;
	settings_declare(&trial.settings, shutter_settings);
	status = replay_shutter(&replay, &trial,
				!trial.is_recording && tidal_m3 < SMALL_TIDAL_M3 ? tidal_m3 : NAN,
				error);
	if (!status)
		hold_breaths(course, &replay);
	replay_clear(&replay);
	return status;
}

static int take_body(struct voc_course *course, struct result *result, struct error *error)
{
	double co2_delay_s = settings_number(course->settings, "co2_delay_s");
	double **body = course->body;

	for (enum body_signal i = 0; i < BODY_SIGNALS; i++)
		body[i] = timeline_signal(&course->timeline, body_columns[i].key,
					  i == BODY_CO2 ? co2_delay_s : 0);
	if (!body[BODY_CARDIAC_OUTPUT] && body[BODY_HEART_RATE] && body[BODY_STROKE_VOLUME]) {
		double *output = renew(course, BODY_CARDIAC_OUTPUT);

		for (size_t i = 0; i < course->timeline.count; i++)
			output[i] = body[BODY_HEART_RATE][i] * body[BODY_STROKE_VOLUME][i];
	}
	return take_ventilation(course, result, error);
}

static int find_exhalations(struct voc_course *course, struct result *result, struct error *error)
{
	const struct trial *trial = course->ions.trial, *main = course->timeline.main;
	double mz = settings_number(course->settings, "tracer_mz");
	const double *tracer = ions_find(trial, isnan(mz) ? ACETONE_MZ : mz);
	bool must = settings_is(course->settings, "inlet", "direct");

	if (!must && (settings_is(course->settings, "inlet", "shutter") ||
		      trial_next_event(main, NULL, "shutter")))
		return 0;
	if (!tracer && !isnan(mz))
		return refuse(error, "there is no count rate at tracer_mz, m/z %g", mz);
	course->exhalations = exhalations_find(trial, tracer ? tracer : course->ions.products->cps);
	if (course->exhalations.count)
		return 0;
	if (must)
		return refuse(
			error,
			"no exhalation stands out of the ion trace: set tracer_mz to an ion of breath");
	if (!trial_signal(main, "flow"))
		result_warn(
			result, "no_exhalations",
			"no exhalation stands out of the ion trace, so all of it is taken for end-tidal gas from behind a shutter; confirm with inlet=shutter");
	return 0;
}

static void profile_of_exhalations(const struct voc_course *course, const struct product *product,
				   struct profile *profile)
{
	const struct ion_exhalations *exhalations = &course->exhalations;
	const struct trial *trial = course->ions.trial;
	autofree double *time_s = xcalloc(exhalations->count, sizeof(*time_s));
	autofree double *values = xcalloc(exhalations->count, sizeof(*values));
	double shift_s = timeline_offset_s(&course->timeline, trial) - course->delay_s;

	for (size_t i = 0; i < exhalations->count; i++) {
		time_s[i] = round(trial_time(trial, (double)exhalations->of[i].last) + shift_s);
		values[i] = exhalation_end_tidal(&exhalations->of[i], product->fraction);
	}
	profile->fraction = timeline_join(&course->timeline, time_s, values, exhalations->count,
					  LONGEST_BREATH_S);
	profile->mean = stats_mean(values, exhalations->count);
	/* What spoils every exhalation puts the background in doubt too. */
	if (isnan(profile->room) && !isnan(profile->mean))
		profile->room = exhalations_room(exhalations, product->fraction, trial->count);
}

static int take_profile(struct voc_course *course, const struct product *product,
			struct profile *profile, size_t width, struct error *error)
{
	const struct timeline *timeline = &course->timeline;
	const double *ventilation = course->filtered_ventilation_m3_s;

	*profile = (struct profile){ &product->compound, product->compound.room_fraction };
	if (course->exhalations.count) {
		profile_of_exhalations(course, product, profile);
	} else {
		profile->fraction = timeline_take(timeline, course->ions.trial, product->fraction,
						  product->cps, course->delay_s);
		profile->mean = stats_mean(profile->fraction, timeline->count);
	}
	if (settings_flag(course->settings, "subtract_room") && !isnan(profile->mean)) {
		if (isnan(profile->room))
			return wrong_call(
				error,
				"subtract_room needs the room's %s, as in --set compounds=%s:room_cps=40",
				product->compound.name, product->compound.name);
		profile->subtracted = profile->room;
	}
	profile->mean -= profile->subtracted;
	for (size_t i = 0; i < timeline->count; i++)
		profile->fraction[i] -= profile->subtracted;
	profile->filtered = timeline_median(timeline, profile->fraction, width);
	profile->flow_mol_s = timeline_empty(timeline);
	for (size_t i = 0; ventilation && i < timeline->count; i++)
		profile->flow_mol_s[i] = profile->filtered[i] * course->mol_m3 * ventilation[i];
	return 0;
}

/* Count rates that come with no other signal need no delay. */
static double choose_delay_s(const struct voc_course *course)
{
	bool is_alone = !trial_signal(course->timeline.main, "flow");

	if (settings_given(course->settings, "voc_delay_s"))
		return settings_number(course->settings, "voc_delay_s");
	for (enum body_signal i = 0; i < BODY_SIGNALS; i++)
		is_alone &= !course->body[i];
	return course->exhalations.count || is_alone ? 0 : LINE_DELAY_S;
}

int voc_course_build(struct voc_course *course, const struct prepared *prepared,
		     struct result *result, struct error *error)
{
	const struct trial *trials = prepared->parts, *with_ions = NULL;
	const size_t count = prepared->part_count;
	size_t width;

	*course = (struct voc_course){ prepared, .dead_space_m3 = NAN };
	for (size_t i = 0; i < count; i++)
		if (ions_present(&trials[i]))
			with_ions = &trials[i];
	if (!with_ions)
		return refuse(
			error,
			"there are no count rates: add the PTR-MS's table as a further file, with columns such as mz21, mz59 and mz69");
	if (timeline_init(&course->timeline, trials, count, with_ions, error))
		return -1;
	course->settings = &course->timeline.main->settings;
	course->mol_m3 = settings_number(course->settings, "pressure_kPa") /
			 (GAS_CONSTANT * BODY_TEMPERATURE_K);
	if (ions_convert(&course->ions, with_ions, result, error) ||
	    find_exhalations(course, result, error) || take_body(course, result, error))
		return -1;

	course->delay_s = choose_delay_s(course);
	width = (size_t)settings_number(course->settings, "median_s");
	if (course->body[BODY_VENTILATION])
		course->filtered_ventilation_m3_s =
			timeline_median(&course->timeline, course->body[BODY_VENTILATION], width);
	for (size_t i = 0; i < course->ions.count; i++)
		if (take_profile(course, &course->ions.products[i], &course->profiles[i], width,
				 error))
			return -1;
	return 0;
}

void voc_course_clear(struct voc_course *course)
{
	for (size_t i = 0; i < course->ions.count; i++) {
		free(course->profiles[i].fraction);
		free(course->profiles[i].filtered);
		free(course->profiles[i].flow_mol_s);
	}
	for (enum body_signal i = 0; i < BODY_SIGNALS; i++)
		free(course->body[i]);
	free(course->filtered_ventilation_m3_s);
	free(course->exhalations.of);
	ions_clear(&course->ions);
}

double voc_course_mixed_venous(const struct voc_course *course, const struct profile *profile,
			       double fraction, double ventilation_m3_s, double cardiac_output_m3_s)
{
	double alveolar = fraction + profile->subtracted;
	double inspired = isnan(profile->room) ? 0 : profile->room;

	if (!(cardiac_output_m3_s > 0))
		return NAN;
	return course->mol_m3 * (profile->compound->partition * alveolar +
				 ventilation_m3_s / cardiac_output_m3_s * (alveolar - inspired));
}

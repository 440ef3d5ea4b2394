// SPDX-License-Identifier: GPL-3.0-or-later
#include "signal/breath/shutter.h"

#include <gsl/gsl_statistics_double.h>
#include <math.h>
#include <string.h>

#include "core/base/units.h"

/* The paper's dead space, with the transducer's. Smaller breaths than 500 mL scale it down. */
#define PAPER_DEAD_SPACE_M3 (200 * MILLILITRE)
#define DEAD_SPACE_SHARE    0.4

/* Shares of a phase's peak flow. */
#define STRONG_SHARE 0.05
#define REOPEN_SHARE 0.1

/* An offset can keep a dying flow from ever crossing zero. */
#define LONGEST_TAIL 1.5

/* Of the dead space: breathing back more than this starts a new segment. */
#define RETREAT_SHARE 0.1

/* What came back in is mixed on its way, so more than its own volume has to pass. */
#define FLUSHES 2.0

const struct setting_spec shutter_settings[] = {
	{ "open_by", SETTING_CHOICE, .choices = "time|volume|co2", .fallback = "time",
	  .help = "What open_pct and close_pct are shares of; co2 opens at co2_pct" },
	{ "open_pct", SETTING_NUMBER, "%", 0, 100, .fallback = "50",
	  .help = "Open after this share of the median of the last exhalations" },
	{ "close_pct", SETTING_NUMBER, "%", 0, 200,
	  .help = "Close after this share (default: when the flow dies)" },
	{ "co2_pct", SETTING_NUMBER, "%", 50, 100, .fallback = "90",
	  .help = "Open at this share of the median of the last peaks of CO2" },
	{ "median_of", SETTING_INTEGER, "", 1, SHUTTER_MOST_BREATHS, .fallback = "5",
	  .help = "How many breaths a median is taken over" },
	{ "min_flow_mL_s", SETTING_NUMBER, "mL/s", 0, 2000, .fallback = "20",
	  .help = "The shutter is never open below this flow" },
	{ "dead_space_mL", SETTING_NUMBER, "mL", 0, 1000,
	  .help = "Anatomic and apparatus (default: 200, or 40 % of a smaller subject's breath)" },
	{ "sampled", SETTING_CHOICE, .choices = "alveolar|expired|inspired", .fallback = "alveolar",
	  .help = "Alveolar gas waits for the dead space to pass; the others do not" },
	{ 0 },
};

int shutter_init(struct shutter *shutter, const struct settings *settings, double rate_hz,
		 double tidal_m3, struct error *error)
{
	const struct shutter_memory none = { .median = NAN };
	double given_m3 = settings_number(settings, "dead_space_mL");

	*shutter = (struct shutter){
		.dead_space_m3 = isnan(given_m3) ? PAPER_DEAD_SPACE_M3 : given_m3,
		.scales_dead_space = isnan(given_m3),
		.measure = settings_is(settings, "open_by", "time")   ? SHUTTER_BY_TIME :
			   settings_is(settings, "open_by", "volume") ? SHUTTER_BY_VOLUME :
									SHUTTER_BY_CO2,
		.sign = settings_is(settings, "sampled", "inspired") ? -1 : 1,
		.waits_for_dead_space = settings_is(settings, "sampled", "alveolar"),
		.from_share = settings_number(settings, "open_pct"),
		.to_share = settings_number(settings, "close_pct"),
		.co2_share = settings_number(settings, "co2_pct"),
		.least_flow_m3_s = settings_number(settings, "min_flow_mL_s"),
		.period_s = 1 / rate_hz,
		.remembered = (size_t)settings_number(settings, "median_of"),
		.durations_s = none,
		.volumes_m3 = none,
		.tidal_m3 = none,
		.co2_peaks = none,
		.least_tidal_m3 = INFINITY,
		.co2_peak = NAN,
		.co2_low = NAN,
	};
	if (isnan(tidal_m3))
		tidal_m3 = breath_expected_tidal_m3(settings_number(settings, "weight_kg"),
						    settings_number(settings, "age"));
	breath_detector_init(&shutter->detector, rate_hz, tidal_m3);
	if (!shutter_needs_co2(shutter) && shutter->to_share <= shutter->from_share)
		return wrong_call(error, "close_pct must be above open_pct");
	if (shutter_needs_co2(shutter) && (shutter->sign < 0 || !isnan(shutter->to_share)))
		return wrong_call(error,
				  "open_by=co2 goes with neither sampled=inspired nor close_pct");
	return 0;
}

bool shutter_needs_co2(const struct shutter *shutter)
{
	return shutter->measure == SHUTTER_BY_CO2;
}

static void remember(const struct shutter *shutter, struct shutter_memory *memory, double value)
{
	double sorted[SHUTTER_MOST_BREATHS];

	if (isnan(value))
		return;
	memory->values[memory->count++ % shutter->remembered] = value;
	memcpy(sorted, memory->values, sizeof(sorted));
	memory->median = gsl_stats_median(
		sorted, 1,
		memory->count < shutter->remembered ? memory->count : shutter->remembered);
}

/* A dead space does not grow with the breaths of exercise, so the smallest median sets it. */
static void scale_dead_space(struct shutter *shutter, double tidal_m3)
{
	struct shutter_memory *tidal = &shutter->tidal_m3;

	remember(shutter, tidal, tidal_m3);
	if (tidal->count >= shutter->remembered)
		shutter->least_tidal_m3 = fmin(shutter->least_tidal_m3, tidal->median);
	if (shutter->scales_dead_space)
		shutter->dead_space_m3 =
			fmin(PAPER_DEAD_SPACE_M3,
			     DEAD_SPACE_SHARE * fmin(shutter->least_tidal_m3, tidal->median));
}

/* How long ago the sample at that index was. */
static double since_s(const struct shutter *shutter, double index)
{
	return ((double)shutter->detector.samples - 1 - index) * shutter->period_s;
}

static void complete_breath(struct shutter *shutter)
{
	const struct breath *breath = &shutter->detector.finished;
	double rate_hz = 1 / (shutter->cycle_s - since_s(shutter, breath->end));

	remember(shutter, &shutter->co2_peaks, shutter->co2_peak);
	shutter->co2_peak = shutter->co2_low = NAN;
	if (!breath_is_whole(breath))
		return;
	scale_dead_space(shutter, breath->inspired_m3);
	shutter->has_breath = true;
	shutter->breath = (struct shutter_breath){
		*breath, rate_hz, rate_hz * fmax(0, breath->inspired_m3 - shutter->dead_space_m3)
	};
}

static void begin_phase(struct shutter *shutter, double start)
{
	double moved_m3 = breath_detector_moved_m3(&shutter->detector);

	shutter->in_phase = start > shutter->detector.first_index;
	shutter->phase_s = shutter->strong_s = since_s(shutter, start);
	shutter->stopped_s = NAN;
	shutter->peak_m3_s = 0;
	shutter->segment = (struct shutter_segment){ shutter->phase_s, moved_m3, moved_m3 };
}

/* A phase lasts to the zero crossing after its last strong flow, and so leaves out a pause. */
static void end_phase(struct shutter *shutter, double volume_m3)
{
	if (shutter->in_phase && isfinite(volume_m3)) {
		remember(shutter, &shutter->durations_s,
			 fmin(shutter->stopped_s, LONGEST_TAIL * shutter->strong_s));
		remember(shutter, &shutter->volumes_m3, volume_m3);
	}
	shutter->in_phase = false;
}

static void take_event(struct shutter *shutter, enum breath_event event)
{
	const struct breath_detector *detector = &shutter->detector;
	bool expires = event == BREATH_EXPIRATION;

	if (event == BREATH_NO_EVENT)
		return;
	if (event == BREATH_FINISHED)
		complete_breath(shutter);
	end_phase(shutter, shutter->sign > 0 ? detector->finished.expired_m3 :
					       detector->current.inspired_m3);
	if (detector->phase == BREATH_INSPIRING)
		shutter->cycle_s = since_s(shutter, detector->current.inspiration_start);
	else if (expires && isnan(detector->current.inspiration_start))
		shutter->cycle_s = since_s(shutter, 0);
	if (detector->phase == (shutter->sign > 0 ? BREATH_EXPIRING : BREATH_INSPIRING))
		begin_phase(shutter, expires ? detector->current.expiration_start :
					       detector->current.inspiration_start);
}

static void follow_phase(struct shutter *shutter, double along_m3_s)
{
	shutter->phase_s += shutter->period_s;
	shutter->peak_m3_s = fmax(shutter->peak_m3_s, along_m3_s);
	if (along_m3_s > STRONG_SHARE * shutter->peak_m3_s) {
		shutter->strong_s = shutter->phase_s;
		shutter->stopped_s = NAN;
	} else if (along_m3_s <= 0 && isnan(shutter->stopped_s)) {
		shutter->stopped_s = shutter->phase_s;
	}
}

/* The paper's valve control "applies separately to each exhalation phase" of a double breath. */
static void follow_segment(struct shutter *shutter, double along_m3_s)
{
	struct shutter_segment *segment = &shutter->segment;
	double retreat_m3;

	segment->elapsed_s += shutter->period_s;
	segment->moved_m3 += along_m3_s * shutter->period_s;
	segment->most_m3 = fmax(segment->most_m3, segment->moved_m3);
	retreat_m3 = segment->most_m3 - segment->moved_m3;
	if (along_m3_s > 0)
		return;
	if (segment->moved_m3 <= 0 || retreat_m3 > RETREAT_SHARE * shutter->dead_space_m3)
		*segment = (struct shutter_segment){ 0 };
	else
		segment->flush_until_m3 =
			fmax(segment->flush_until_m3, segment->moved_m3 + FLUSHES * retreat_m3);
}

static bool in_window(const struct shutter *shutter, double co2)
{
	const struct shutter_segment *segment = &shutter->segment;
	double share = shutter->measure == SHUTTER_BY_TIME ?
			       segment->elapsed_s / shutter->durations_s.median :
			       segment->moved_m3 / shutter->volumes_m3.median;
	double level = shutter->co2_share * shutter->co2_peaks.median;

	/* The analyser lags: until it has shown the inspiration, it is showing the last breath. */
	if (shutter_needs_co2(shutter))
		return shutter->co2_low < level / 2 &&
		       co2 >= (shutter->is_open ? level / 2 : level);
	return share >= shutter->from_share && !(share >= shutter->to_share);
}

/* The detector is sure of a phase only after a quarter of a breath, too late to sample its start. */
static bool may_be_starting(const struct shutter *shutter)
{
	return !shutter->waits_for_dead_space &&
	       shutter->detector.phase == (shutter->sign > 0 ? BREATH_INSPIRING : BREATH_EXPIRING);
}

static bool should_be_open(const struct shutter *shutter, double along_m3_s, double co2)
{
	const struct shutter_segment *segment = &shutter->segment;
	double least_m3_s = shutter->least_flow_m3_s;

	/* Noise about the minimal flow must not make the valve chatter. */
	if (!shutter->is_open && segment->was_open)
		least_m3_s += fmax(least_m3_s, REOPEN_SHARE * shutter->peak_m3_s);
	return (shutter->in_phase || may_be_starting(shutter)) && along_m3_s > least_m3_s &&
	       segment->moved_m3 >= segment->flush_until_m3 &&
	       (!shutter->waits_for_dead_space || segment->moved_m3 > shutter->dead_space_m3) &&
	       in_window(shutter, co2);
}

bool shutter_push(struct shutter *shutter, double flow_m3_s, double co2)
{
	double along_m3_s = shutter->sign * flow_m3_s;

	shutter->has_breath = false;
	shutter->cycle_s += shutter->period_s;
	shutter->co2_low = fmin(shutter->co2_low, co2);
	if (shutter->detector.phase == BREATH_EXPIRING)
		shutter->co2_peak = fmax(shutter->co2_peak, co2);
	if (shutter->in_phase && isfinite(flow_m3_s))
		follow_phase(shutter, along_m3_s);
	if ((shutter->in_phase || may_be_starting(shutter)) && isfinite(flow_m3_s))
		follow_segment(shutter, along_m3_s);
	take_event(shutter, breath_detector_push(&shutter->detector, flow_m3_s));
	shutter->is_open = should_be_open(shutter, along_m3_s, co2);
	shutter->segment.was_open |= shutter->is_open;
	return shutter->is_open;
}

void shutter_finish(struct shutter *shutter)
{
	shutter->has_breath = shutter->is_open = false;
	take_event(shutter, breath_detector_finish(&shutter->detector));
}

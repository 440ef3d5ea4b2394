// SPDX-License-Identifier: GPL-3.0-or-later
#include "signal/recording/warnings.h"

#include "core/base/date.h"
#include "core/base/memory.h"
#include "core/base/text.h"

#define MOST_FAULTS_LISTED 8

/* What a warning is about: one converter, all on its stream, or all of its calibration. */
enum reach {
	REACH_CONVERTER,
	REACH_STREAM,
	REACH_SECTION,
};

static bool is_touched(const struct converter *converter, const struct converter *cause,
		       enum reach reach)
{
	for (size_t i = 0; i < converter->need_count; i++)
		if (is_touched(converter->needs[i].converter, cause, reach))
			return true;
	if (reach == REACH_STREAM)
		return converter->stream == cause->stream;
	if (reach == REACH_SECTION)
		return text_equal(sensor_section(&converter->sensor),
				  sensor_section(&cause->sensor));
	return converter == cause;
}

static void list_signals(char **list, const struct converters *converters,
			 const struct converter *converter)
{
	for (size_t i = 0; i < converter->signal_count; i++) {
		const struct sensor_signal *signal = &converter->sensor.signals[i];

		text_append(list, "%s%s", *list ? "|" : "", signal->name);
		if (signal->stands_in_for &&
		    converters_find(converters, signal->stands_in_for).converter == converter)
			text_append(list, "|%s", signal->stands_in_for);
	}
}

/* An export holds all signals, and a method that reads it should hear only of its own. */
static void name_signals(struct trial *trial, size_t first_warning,
			 const struct converters *converters, const struct converter *cause,
			 enum reach reach)
{
	for (size_t w = first_warning; w < trial->warning_count; w++)
		for (size_t i = 0; i < converters->open_count; i++)
			if (is_touched(converters->open[i], cause, reach))
				list_signals(&trial->warnings[w].signals, converters,
					     converters->open[i]);
}

static void add_events(const struct recording *recording, struct trial *trial)
{
	size_t faults = 0;

	for (size_t i = 0; i < recording->event_count; i++) {
		const struct event *event = &recording->events[i];

		trial_add_event(trial, event->time_s, event->type, event->text, event->value);
		if (text_equal(event->type, "fault") && faults++ < MOST_FAULTS_LISTED)
			trial_warn(trial, "fault", "Fault at %.2f s: %s", event->time_s,
				   event->text);
	}
	if (faults > MOST_FAULTS_LISTED)
		trial_warn(trial, "fault", "%zu more faults are among the recording's events",
			   faults - MOST_FAULTS_LISTED);
}

static void add_gaps(const struct stream *stream, const struct stream_gaps *gaps,
		     struct trial *trial)
{
	double total_s = 0;

	for (size_t i = 0; i < gaps->count; i++) {
		trial_add_event(trial, gaps->gaps[i].time_s, "gap", stream->name,
				gaps->gaps[i].length_s);
		total_s += gaps->gaps[i].length_s;
	}
	if (gaps->count == 1)
		trial_warn(trial, "gap", "'%s' has a gap of %.3f s at %.2f s", stream->name,
			   total_s, gaps->gaps[0].time_s);
	else if (gaps->count)
		trial_warn(trial, "gap", "'%s' has %zu gaps of %.3f s in all, the first at %.2f s",
			   stream->name, gaps->count, total_s, gaps->gaps[0].time_s);
}

/* A stream that starts late or dies has no hole in its sequence to show for it. */
static void check_ends(const struct recording *recording, const struct converter *converter,
		       const struct samples *samples, struct trial *trial)
{
	double slack_s = 1 + 3 / converter->stream->rate_hz;
	double first_s = samples->time_s[0], last_s = samples->time_s[samples->count - 1];

	if (first_s > slack_s)
		trial_warn(trial, "gap", "'%s' starts only at %.2f s", converter->stream->name,
			   first_s);
	if (last_s < recording->duration_s - slack_s)
		trial_warn(trial, "gap", "'%s' ends at %.2f s, in a recording of %.2f s",
			   converter->stream->name, last_s, recording->duration_s);
}

void recording_annotate(const struct recording *recording, const struct converters *converters,
			const struct stored *stored, struct trial *trial)
{
	autofree char *damage = recording_damage(recording);
	bool seen[LAYOUT_MAX_STREAMS] = { false };

	if (damage)
		trial_warn(trial, "damaged", "The recording is damaged: %s", damage);
	if (!recording->ending)
		trial_warn(trial, "unfinished",
			   "The recording was cut off at %.1f s, or is still being written",
			   recording->duration_s);
	add_events(recording, trial);
	for (size_t i = 0; i < converters->open_count; i++) {
		const struct converter *converter = converters->open[i];
		const struct converted *converted = &stored->converted[converter->index];
		size_t stream = converter->binding->stream, first = trial->warning_count;

		if (converted->clipped)
			trial_warn(trial, "clipped",
				   "The sensor '%s' is beyond its range in %zu samples, the first "
				   "at %.2f s; they are left out",
				   converter->binding->name, converted->clipped,
				   converted->first_clipped_s);
		if (converter->sensor.warn)
			converter->sensor.warn(converter->state, trial);
		name_signals(trial, first, converters, converter, REACH_CONVERTER);
		if (seen[stream] || !converted->samples.count)
			continue;
		seen[stream] = true;
		first = trial->warning_count;
		add_gaps(converter->stream, &stored->gaps[stream], trial);
		check_ends(recording, converter, &converted->samples, trial);
		name_signals(trial, first, converters, converter, REACH_STREAM);
	}
}

char *recording_check_calibration(const struct recording *recording,
				  const struct converters *converters, struct trial *trial)
{
	const struct calibration *calibration = converters->calibration;
	struct settings seen = { 0 };
	char *dates = xstrdup("");

	for (size_t i = 0; i < converters->open_count; i++) {
		const struct sensor *sensor = &converters->open[i]->sensor;
		const char *section = sensor_section(sensor);
		const char *identity = calibration_identity(calibration, section);
		time_t date = calibration_date(calibration, section);
		autofree char *warning = NULL;

		if (!sensor->nominal || settings_given(&seen, section))
			continue;
		settings_put(&seen, section, "");
		warning =
			sensor_calibration_warning(sensor, calibration, recording->header.started);
		if (warning) {
			trial_warn(trial, date ? "stale_calibration" : "uncalibrated", "%s",
				   warning);
			name_signals(trial, trial->warning_count - 1, converters,
				     converters->open[i], REACH_SECTION);
		}
		text_append(&dates, "%s%s %.10s", *dates ? ", " : "", section,
			    date ? date_format(date).text : "nominal");
		if (*identity)
			text_append(&dates, " (%s)", identity);
	}
	settings_clear(&seen);
	return dates;
}

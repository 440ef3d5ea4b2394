// SPDX-License-Identifier: GPL-3.0-or-later
/* From a recording to a trial. */
#include <math.h>
#include <string.h>

#include "core/base/date.h"
#include "core/base/memory.h"
#include "core/base/text.h"
#include "signal/recording/align.h"
#include "signal/recording/barometer.h"
#include "signal/recording/load.h"
#include "signal/recording/spectrum.h"
#include "signal/recording/warnings.h"
#include "signal/recording/windows.h"
#include "signal/sensors/body-box.h"
#include "signal/sensors/gas-delay.h"

/* A barometric pressure that is this far off moves no sensor's signal by over 0.4 %. */
#define HARMLESS_PA 5e3

struct choice {
	const char *name;
	struct outlet outlet;
	bool required;
};

struct import {
	const struct import_request *request;
	const struct recording *recording;
	struct trial *trial;
	struct layout layout; /* Without the bindings of streams that have no rows. */
	struct converters converters;
	struct choice *choices;
	size_t choice_count;
	struct stored stored;
	struct pace pace; /* Of the first signal, if the recording goes to a sink. */
};

static int inherit_settings(struct import *import, struct error *error)
{
	const struct settings *stored = import->recording->header.settings;

	for (size_t i = 0; i < stored->count; i++)
		settings_put(&import->trial->stored, stored->given[i].key, stored->given[i].value);
	if (import->recording->header.method)
		settings_put(&import->trial->stored, "method", import->recording->header.method);

	/* A file does not get to name other files to be read. */
	for (size_t i = 0; i < stored->count; i++)
		if (!text_equal(stored->given[i].key, "calibration") &&
		    settings_inherit(&import->trial->settings, stored->given[i].key,
				     stored->given[i].value, error))
			return -1;
	return 0;
}

static void keep_streams_with_rows(struct import *import)
{
	struct layout *layout = &import->layout;
	size_t kept = 0;

	layout_copy(layout, import->recording->header.layout);
	for (size_t i = 0; i < layout->binding_count; i++)
		if (import->recording->sources[layout->bindings[i].stream].block_count)
			layout->bindings[kept++] = layout->bindings[i];
	layout->binding_count = kept;
}

/*
 * The live loop had the default pressure. A rule that is to decide as it did there gets the same
 * signals, while that does no harm. A spectrum has the pressure of its own instant.
 */
static int take_pressure(struct import *import, const struct calibration *calibration,
			 struct settings *for_sensors, struct error *error)
{
	enum sampling sampling = import->request->sampling;
	autofree char *text = NULL;
	double pa;

	if (sampling == SAMPLING_UNTIMED)
		return 0;
	pa = barometer_consult(import->recording, calibration, for_sensors, import->trial);
	if (isnan(pa))
		return 0;
	text = xasprintf("%.3f", pa / KILOPASCAL);
	if (sampling != SAMPLING_AS_LIVE || fabs(pa - STANDARD_PRESSURE_PA) > HARMLESS_PA)
		settings_put(for_sensors, "pressure_kPa", text);
	return settings_inherit(&import->trial->settings, "pressure_kPa", text, error);
}

/* A file's, or a study's, replaces the stored one only for the sensors that it has. */
static struct calibration *calibration_in_force(const struct import *import, struct error *error)
{
	const struct calibration *stored = import->recording->header.calibration;
	const char *path = settings_text(&import->trial->settings, "calibration");
	const char *text = import->request->recalibration;
	struct calibration *file = path ? calibration_load(path, error) : NULL;
	struct calibration *later =
		text ? calibration_parse(text, "the study's calibration", error) : NULL;
	struct calibration *all = NULL;

	if (!stored && !path) {
		error_set(
			error, false,
			"the stored calibration is damaged; give one with --set calibration=FILE");
	} else if (!path == !file && !text == !later) {
		all = calibration_copy(file ? file : stored);
		if (file && stored) {
			calibration_take(all, stored, NULL);
			calibration_take(all, file, NULL);
		}
		if (later)
			calibration_take(all, later, NULL);
	}
	calibration_free(file);
	calibration_free(later);
	return all;
}

/* The sensors get the stored settings even where the caller has not declared them. */
static int set_up_converters(struct import *import, struct error *error)
{
	const struct recording_header *header = &import->recording->header;
	struct calibration *calibration = calibration_in_force(import, error);
	struct settings settings;
	int status;

	if (!calibration)
		return -1;
	settings_copy(&settings, &import->trial->settings);
	for (size_t i = 0; i < header->settings->count; i++)
		if (!settings_given(&settings, header->settings->given[i].key))
			settings_put(&settings, header->settings->given[i].key,
				     header->settings->given[i].value);
	keep_streams_with_rows(import);
	status = take_pressure(import, calibration, &settings, error) ||
		 converters_init(&import->converters, &import->layout, calibration, &settings,
				 error) ||
		 body_box_inherit(import->trial, calibration, header->started, error) ||
		 gas_delay_inherit(import->trial, calibration, error);
	settings_clear(&settings);
	calibration_free(calibration);
	return status ? -1 : 0;
}

static int choose(struct import *import, const char *name, struct outlet outlet, bool required,
		  struct error *error)
{
	const struct sensor *sensor = &outlet.converter->sensor;

	for (size_t i = 0; i < import->choice_count; i++)
		if (text_equal(import->choices[i].name, name))
			return 0;
	if (converters_open(&import->converters, outlet.converter, error))
		return -1;
	if (sensor->caveat && !text_equal(sensor->signals[outlet.signal].name, name))
		trial_warn(import->trial, sensor->name, "%s", sensor->caveat);
	*array_append(import->choices, import->choice_count) =
		(struct choice){ name, outlet, required };
	return 0;
}

/* All signals of a family, or with no spec all that there are; those are not worth failing for. */
static int choose_all(struct import *import, const struct signal_spec *spec, struct error *error)
{
	for (size_t i = 0; i < import->converters.count; i++) {
		struct converter *converter = &import->converters.all[i];

		if (converter->is_raw || !converter_is_usable(&import->converters, converter))
			continue;
		for (size_t j = 0; j < converter->signal_count; j++) {
			const char *name = converter->sensor.signals[j].name;

			if ((spec && !signal_spec_matches(spec, name)) ||
			    !choose(import, name, (struct outlet){ converter, j }, false, error))
				continue;
			if (spec)
				return -1;
			trial_warn(import->trial, "unconverted", "'%s' is left out: %s", name,
				   error->text);
			import->trial->warnings[import->trial->warning_count - 1].signals =
				xstrdup(name);
		}
	}
	return 0;
}

static bool units_agree(const char *a, const char *b)
{
	struct unit first, second;

	return !a || !b || !unit_parse(a, &first) || !unit_parse(b, &second) ||
	       unit_compatible(&first, &second);
}

static int choose_one(struct import *import, const struct signal_spec *spec, struct error *error)
{
	const struct settings *columns = import->request->columns;
	const char *other = columns ? settings_text(columns, spec->name) : NULL;
	struct outlet outlet = converters_find(&import->converters, other ? other : spec->name);
	const char *unit;

	if (spec->table_only)
		return 0;
	if (spec->chosen_by &&
	    !settings_is(&import->trial->settings, spec->chosen_by, spec->choice))
		return 0;
	if (!outlet.converter)
		return other || spec->required ?
			       converters_refuse(&import->converters, other ? other : spec->name,
						 error) :
			       0;
	unit = outlet.converter->sensor.signals[outlet.signal].unit;
	if (other && !units_agree(unit, spec->unit))
		return wrong_call(error, "'%s' is in %s, and cannot stand for '%s' in %s", other,
				  unit, spec->name, spec->unit);
	return choose(import, spec->name, outlet, spec->required, error);
}

static int choose_signals(struct import *import, struct error *error)
{
	static const struct signal_spec flow = { .name = "flow" };
	const struct signal_spec *specs = import->request->signals;

	if (!import->layout.binding_count)
		return refuse(error, "the recording holds no samples");
	if (!specs && (choose_one(import, &flow, error) || choose_all(import, NULL, error)))
		return -1;
	for (const struct signal_spec *spec = specs; spec && spec->name; spec++)
		if (strchr(spec->name, '*') ? choose_all(import, spec, error) :
					      choose_one(import, spec, error))
			return -1;
	if (!import->choice_count)
		return converters_refuse(&import->converters, specs ? specs->name : "flow", error);
	return 0;
}

static enum sampling sampling_of(const struct import *import)
{
	enum sampling asked = import->request->sampling;

	return asked == SAMPLING_AS_LIVE ? SAMPLING_AS_RECORDED : asked;
}

static int align(struct import *import, struct error *error)
{
	autofree struct timed_signal *signals = xcalloc(import->choice_count, sizeof(*signals));
	autofree char *damage = recording_damage(import->recording);
	size_t count = 0;

	for (size_t i = 0; i < import->choice_count; i++) {
		const struct choice *choice = &import->choices[i];
		const struct samples *samples =
			&import->stored.converted[choice->outlet.converter->index].samples;

		if (samples->count)
			signals[count++] =
				(struct timed_signal){ choice->name,
						       { samples, choice->outlet.signal } };
		else if (choice->required || (!count && i + 1 == import->choice_count))
			return refuse(error, "the recording has no samples of '%s'%s%s",
				      choice->name, damage ? ": " : "", damage ? damage : "");
	}
	if (import->pace.span_s > 0)
		return windows_pour(&import->stored, signals, count, &import->pace,
				    import->request->sink, import->trial, error);
	return align_signals(signals, count, sampling_of(import), import->trial, error);
}

static int take_signals(struct import *import, struct error *error)
{
	const struct stream *as_stamped = NULL;

	if (inherit_settings(import, error) || set_up_converters(import, error) ||
	    choose_signals(import, error))
		return -1;
	if (sampling_of(import) == SAMPLING_AS_RECORDED)
		as_stamped = import->choices[0].outlet.converter->stream;
	else if (import->request->sink &&
		 windows_measure_pace(&import->pace, &import->layout, &import->converters,
				      import->choices[0].outlet, import->recording->sources, error))
		return -1;

	/* For a sink, only as far as shows which signals have any samples. */
	stored_begin(&import->stored, &import->converters, import->recording->sources, as_stamped);
	if (stored_advance(&import->stored, import->pace.span_s > 0 ? -INFINITY : INFINITY, error))
		return -1;
	return align(import, error);
}

/* The stored settings come last, as the airway's measured pressure goes before the room's. */
static int take_spectrum(struct import *import, struct error *error)
{
	if (set_up_converters(import, error) ||
	    recording_take_spectrum(import->recording, &import->converters, &import->stored,
				    import->trial, error))
		return -1;
	return inherit_settings(import, error);
}

static int convert(struct import *import, struct error *error)
{
	struct trial *trial = import->trial;
	autofree char *dates = NULL;
	const char *path;

	if (import->request->sampling == SAMPLING_UNTIMED ? take_spectrum(import, error) :
							    take_signals(import, error))
		return -1;

	recording_annotate(import->recording, &import->converters, &import->stored, trial);
	dates = recording_check_calibration(import->recording, &import->converters, trial);
	path = settings_text(&trial->settings, "calibration");
	trial->calibration = xasprintf("%s%s%s%s", path ? path : "stored",
				       import->request->recalibration ? ", recalibrated" : "",
				       *dates ? ": " : "", dates);
	trial->started = xstrdup(date_format(import->recording->header.started).text);
	trial->is_recording = true;
	return 0;
}

int recording_load(const struct import_request *request, struct trial *trial, struct error *error)
{
	struct recording *recording = recording_open(request->path, error);
	struct import import = { .request = request, .recording = recording, .trial = trial };
	int status;

	if (!recording)
		return -1;
	status = convert(&import, error);
	if (status)
		error_prefix(error, "%s", request->path);
	stored_clear(&import.stored);
	converters_clear(&import.converters);
	layout_clear(&import.layout);
	free(import.choices);
	recording_close(recording);
	return status;
}

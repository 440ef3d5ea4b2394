// SPDX-License-Identifier: GPL-3.0-or-later
#include "files/import/export-samples.h"

#include <ctype.h>
#include <math.h>
#include <string.h>

#include "core/base/memory.h"
#include "core/base/text.h"
#include "core/catalogue/settings.h"
#include "core/catalogue/signals.h"
#include "files/import/about.h"
#include "files/import/inventory.h"
#include "files/table/spacing.h"
#include "signal/sensors/sensor.h"

/* These doubts about a table were settled when the export was made. */
#define SETTLED_FLAGS "empty_cells|empty_column|magnitude|wrong_sign|unit_assumed"

/* The signal that a cart gives in place of one that it lacks, or NULL. */
static const char *stand_in_for(const char *name)
{
	for (const struct sensor *const *sensor = sensor_table; *sensor; sensor++)
		for (size_t i = 0; i < sensor_signal_count(*sensor); i++)
			if (text_equal((*sensor)->signals[i].stands_in_for, name))
				return (*sensor)->signals[i].name;
	return NULL;
}

struct specs {
	struct signal_spec *all;
	size_t count;
};

static bool is_listed(const struct signal_spec *specs, size_t count, const char *name)
{
	for (size_t i = 0; i < count && specs[i].name; i++)
		if (text_equal(specs[i].name, name))
			return true;
	return false;
}

/* By its own name alone, in the unit of an export. */
static void ask_for(struct specs *specs, const char *name, bool required)
{
	if (!is_listed(specs->all, specs->count, name))
		*array_append(specs->all, specs->count) = (struct signal_spec){
			.name = name,
			.unit = signal_unit(name),
			.required = required,
		};
}

static void ask_for_all(struct specs *specs)
{
	for (const struct known_signal *known = known_signals; known->spec.name; known++)
		ask_for(specs, known->spec.name, false);
	for (const struct sensor *const *sensor = sensor_table; *sensor; sensor++)
		for (size_t i = 0; i < sensor_signal_count(*sensor); i++)
			ask_for(specs, (*sensor)->signals[i].name, false);
}

/* Those that the recording would give. The caller frees the list. */
static struct signal_spec *recorded_signals(const struct signal_spec *asked,
					    const struct settings *settings)
{
	struct specs specs = { 0 };

	if (!asked)
		ask_for_all(&specs);
	for (; asked && asked->name; asked++) {
		const char *other = stand_in_for(asked->name);

		if (asked->table_only ||
		    (asked->chosen_by && !settings_is(settings, asked->chosen_by, asked->choice)))
			continue;
		ask_for(&specs, asked->name, asked->required && !other);
		if (other)
			ask_for(&specs, other, false);
	}
	*array_append(specs.all, specs.count) = (struct signal_spec){ 0 };
	return specs.all;
}

static void remove_signal(struct trial *trial, const char *name)
{
	size_t kept = 0;

	for (size_t i = 0; i < trial->signal_count; i++) {
		if (text_equal(trial->signals[i].name, name)) {
			free(trial->signals[i].name);
			free(trial->signals[i].values);
		} else {
			trial->signals[kept++] = trial->signals[i];
		}
	}
	trial->signal_count = kept;
}

static void take_stand_ins(const struct signal_spec *asked, struct trial *trial)
{
	for (const struct signal_spec *spec = asked; spec && spec->name; spec++) {
		const char *other = stand_in_for(spec->name);
		const double *values = other ? trial_signal(trial, other) : NULL;

		if (values && !trial_signal(trial, spec->name))
			trial_put_signal(trial, spec->name,
					 xmemdup(values, trial->count, sizeof(*values)));
		if (values && !is_listed(asked, SIZE_MAX, other))
			remove_signal(trial, other);
	}
}

static double about_number(const struct export_notes *notes, const char *key, double otherwise)
{
	const char *text = settings_text(&notes->about, key);
	double number;

	return text && text_to_number(text, &number) ? number : otherwise;
}

/* False if someone has taken rows out. */
static bool make_even(struct trial *samples)
{
	struct grid grid;

	if (!samples->time_s)
		return true;
	if (!spacing_is_even(samples->time_s, samples->count, &grid))
		return false;
	samples->start_s = grid.start_s;
	samples->rate_hz = 1 / grid.step_s;
	free(samples->time_s);
	samples->time_s = NULL;
	return true;
}

/* EDF+ starts at 0, states its rate roughly, and fills its last record. Gives the true start. */
static double restore_edf_clock(const struct export_notes *notes, struct trial *samples)
{
	const struct trial *events = &notes->events;
	double rate_hz = about_number(notes, "sample_rate_Hz", NAN);

	if (make_even(samples) && fabs(rate_hz / samples->rate_hz - 1) < 0.01)
		samples->rate_hz = rate_hz;
	for (const struct event *gap = NULL; (gap = trial_next_event(events, gap, "gap"));) {
		double count = round(gap->time_s * samples->rate_hz);

		if (text_equal(gap->text, EXPORT_PADDING) && count >= 2 &&
		    count < (double)samples->count)
			samples->count = (size_t)count;
	}
	samples->start_s = about_number(notes, "start_s", 0);
	return samples->start_s;
}

/* MATLAB's name for "mz21.022" is "mz21_022". */
static void restore_masses(struct trial *samples)
{
	for (size_t i = 0; i < samples->signal_count; i++) {
		char *name = samples->signals[i].name, *mark = strchr(name, '_');

		if (text_after(name, "mz") && mark && isdigit((unsigned char)mark[1]))
			*mark = '.';
	}
}

static void give_times(struct trial *trial)
{
	double *time_s = xcalloc(trial->count, sizeof(*time_s));

	for (size_t i = 0; i < trial->count; i++)
		time_s[i] = trial_time(trial, (double)i);
	free(trial->time_s);
	trial->time_s = time_s;
}

/* A live decision bears the timestamp of its sample, which the even time base has replaced. */
static void restore_stamps(struct trial *trial)
{
	for (const struct event *at = NULL; (at = trial_next_event(trial, at, "decision"));) {
		double row = round(trial_index(trial, at->time_s));

		if (row >= 0 && row < (double)trial->count &&
		    fabs(trial->time_s[(size_t)row] - at->time_s) < 0.4 / trial->rate_hz)
			trial->time_s[(size_t)row] = at->time_s;
	}
}

/* A spectrum stands in the first rows. */
static void drop_times(struct trial *trial)
{
	while (trial->count > 2 && trial->signal_count &&
	       isnan(trial->signals->values[trial->count - 1]))
		trial->count--;
	free(trial->time_s);
	trial->time_s = NULL;
	trial->start_s = trial->rate_hz = 0;
}

static void give_sampling(struct trial *trial, enum sampling sampling)
{
	if (sampling == SAMPLING_UNTIMED) {
		drop_times(trial);
	} else if (sampling == SAMPLING_AS_LIVE && trial->is_recording) {
		give_times(trial);
		restore_stamps(trial);
	}
}

static void move_samples(struct trial *samples, struct trial *trial)
{
	trial->count = samples->count;
	trial->start_s = samples->start_s;
	trial->rate_hz = samples->rate_hz;
	trial->time_s = samples->time_s;
	trial->signals = samples->signals;
	trial->signal_count = samples->signal_count;
	samples->time_s = NULL;
	samples->signals = NULL;
	samples->signal_count = 0;
	for (size_t i = 0; i < samples->warning_count; i++)
		if (!trial->is_recording || !text_in_list(SETTLED_FLAGS, samples->warnings[i].flag))
			trial_warn(trial, samples->warnings[i].flag, "%s",
				   samples->warnings[i].text);
}

/* In format 1, only the header of EDF+ has the id and the sex. */
static void take_subject(const struct trial *samples, struct trial *trial)
{
	for (const struct setting_spec *spec = subject_settings; spec->key; spec++)
		if (settings_given(&samples->settings, spec->key))
			about_inherit(trial, spec->key,
				      settings_text(&samples->settings, spec->key));
}

static void take_events(const struct export_notes *notes, double shift_s, struct trial *trial)
{
	for (size_t i = 0; i < notes->events.event_count; i++) {
		const struct event *event = &notes->events.events[i];

		if (!text_equal(event->type, "gap") || !text_equal(event->text, EXPORT_PADDING))
			trial_add_event(trial, event->time_s + shift_s, event->type, event->text,
					event->value);
	}
}

/* As in the recording itself, no setting changes a recording's sign or conditions. */
static int read_samples(trial_reader *reader, const struct import_request *request,
			const struct trial *trial, struct trial *samples, struct error *error)
{
	trial_clear(samples);
	samples->name = xstrdup(trial->name);
	settings_copy(&samples->settings, &trial->settings);
	if (trial->is_recording) {
		settings_put(&samples->settings, "inspiration", "negative");
		settings_put(&samples->settings, "flow_conditions", "btps");
	}
	return reader(request, samples, error);
}

/* Row by row, so that no gap is bridged. */
static int read_recorded(trial_reader *reader, struct import_request request,
			 const struct trial *trial, struct trial *samples, struct error *error)
{
	autofree struct signal_spec *specs = recorded_signals(request.signals, &trial->settings);

	request.signals = specs;
	request.sampling = SAMPLING_AS_RECORDED;
	if (read_samples(reader, &request, trial, samples, error))
		return -1;
	if (make_even(samples))
		return 0;
	request.sampling = SAMPLING_UNIFORM;
	return read_samples(reader, &request, trial, samples, error);
}

int export_load_samples(trial_reader *reader, const struct export_notes *notes,
			const struct import_request *request, struct trial *trial,
			struct error *error)
{
	struct trial samples = { 0 };
	double shift_s = 0;
	int status;

	if (text_equal(notes->ending, "xlsx"))
		reader = xlsx_samples_read;
	status = trial->is_recording ? read_recorded(reader, *request, trial, &samples, error) :
				       read_samples(reader, request, trial, &samples, error);
	if (!status && !inventory_is_enough(request)) {
		if (text_equal(notes->ending, "edf"))
			shift_s = restore_edf_clock(notes, &samples);
		if (text_equal(notes->ending, "mat"))
			restore_masses(&samples);
		move_samples(&samples, trial);
		take_subject(&samples, trial);
		take_events(notes, shift_s, trial);
		if (trial->is_recording)
			take_stand_ins(request->signals, trial);
		give_sampling(trial, request->sampling);
	}
	trial_clear(&samples);
	return status;
}

// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/trial/trial.h"

#include <string.h>

#include "core/base/memory.h"
#include "core/base/text.h"
#include "core/numeric/series.h"

double trial_time(const struct trial *trial, double index)
{
	if (trial->time_s)
		return series_at(trial->time_s, trial->count, index);
	return trial->start_s + index / trial->rate_hz;
}

double trial_index(const struct trial *trial, double time_s)
{
	if (trial->time_s)
		return series_locate(trial->time_s, trial->count, time_s);
	return (time_s - trial->start_s) * trial->rate_hz;
}

static struct signal *find_signal(const struct trial *trial, const char *name)
{
	for (size_t i = 0; i < trial->signal_count; i++)
		if (text_equal(trial->signals[i].name, name))
			return &trial->signals[i];
	return NULL;
}

const double *trial_signal(const struct trial *trial, const char *name)
{
	const struct signal *signal = find_signal(trial, name);

	return signal ? signal->values : NULL;
}

void trial_put_signal(struct trial *trial, const char *name, double *values)
{
	struct signal *signal = find_signal(trial, name);

	if (!signal) {
		signal = array_append(trial->signals, trial->signal_count);
		signal->name = xstrdup(name);
	}
	free(signal->values);
	signal->values = values;
}

double *trial_add_signal(struct trial *trial, const char *name)
{
	double *values = xcalloc(trial->count, sizeof(*values));

	trial_put_signal(trial, name, values);
	return values;
}

void trial_add_event(struct trial *trial, double time_s, const char *type, const char *text,
		     double value)
{
	struct event *at = array_append(trial->events, trial->event_count);

	for (; at > trial->events && at[-1].time_s > time_s; at--)
		at[0] = at[-1];
	*at = (struct event){ time_s, xstrdup(type), xstrdup(text ? text : ""), value };
}

const struct event *trial_next_event(const struct trial *trial, const struct event *after,
				     const char *type)
{
	for (size_t i = after ? after - trial->events + 1 : 0; i < trial->event_count; i++)
		if (text_equal(trial->events[i].type, type))
			return &trial->events[i];
	return NULL;
}

void trial_warn(struct trial *trial, const char *flag, const char *format, ...)
{
	struct warning *warning = array_append(trial->warnings, trial->warning_count);
	va_list args;

	va_start(args, format);
	*warning = (struct warning){ xstrdup(flag), xvasprintf(format, args) };
	va_end(args);
}

void trial_clear(struct trial *trial)
{
	for (size_t i = 0; i < trial->signal_count; i++) {
		free(trial->signals[i].name);
		free(trial->signals[i].values);
	}
	for (size_t i = 0; i < trial->event_count; i++) {
		free(trial->events[i].type);
		free(trial->events[i].text);
	}
	for (size_t i = 0; i < trial->warning_count; i++) {
		free(trial->warnings[i].flag);
		free(trial->warnings[i].text);
		free(trial->warnings[i].signals);
	}
	free(trial->signals);
	free(trial->events);
	free(trial->warnings);
	free(trial->lags);
	free(trial->decisions);
	free(trial->time_s);
	free(trial->name);
	free(trial->checksum);
	free(trial->calibration);
	free(trial->started);
	settings_clear(&trial->settings);
	settings_clear(&trial->stored);
	*trial = (struct trial){ 0 };
}

bool signal_spec_matches(const struct signal_spec *spec, const char *name)
{
	const char *star = strchr(spec->name, '*');

	return star ? strncmp(spec->name, name, star - spec->name) == 0 :
		      text_equal(spec->name, name);
}

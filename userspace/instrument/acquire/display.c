// SPDX-License-Identifier: GPL-3.0-or-later
#include "instrument/acquire/display.h"

#include <math.h>

#include "core/base/memory.h"
#include "core/base/units.h"
#include "core/result/json.h"

#define SAMPLE_S	    0.02
#define SAMPLES_PER_MESSAGE 2
#define GAP_S		    0.1

/* A signal that is this old, and some of its periods more, is shown as missing. */
#define STALE_S	      0.5
#define STALE_PERIODS 3

struct shown {
	const struct live_signal *signal;
	struct unit unit;
	double stale_s, sum;
	json_t *values;
};

struct display {
	struct shown *shown;
	size_t count, own_count; /* The protocol's own come first. */
	double first_s, last_s; /* Of the looks that are summed. */
	size_t looks;
	json_t *times;
};

static struct unit unit_or_none(const char *text)
{
	struct unit unit;

	return text && unit_parse(text, &unit) ? unit : (struct unit){ .factor = 1 };
}

static json_t *in_unit(double si, struct unit unit)
{
	return json_number_or_null((si - unit.offset) / unit.factor);
}

json_t *display_number(double si, const char *unit)
{
	return in_unit(si, unit_or_none(unit));
}

struct display *display_new(struct live *live, const struct layout *layout)
{
	struct display *display = xcalloc(1, sizeof(*display));
	const struct live_signal *signal;

	while (live_signal_at(live, display->own_count))
		display->own_count++;
	live_want_all(live);
	for (size_t i = 0; (signal = live_signal_at(live, i)); i++)
		*array_append(display->shown, display->count) = (struct shown){
			.signal = signal,
			.unit = unit_or_none(signal->unit),
			.stale_s =
				STALE_S + STALE_PERIODS / layout->streams[signal->stream].rate_hz,
			.values = json_array(),
		};
	display->times = json_array();
	return display;
}

void display_free(struct display *display)
{
	if (!display)
		return;
	for (size_t i = 0; i < display->count; i++)
		json_decref(display->shown[i].values);
	json_decref(display->times);
	free(display->shown);
	free(display);
}

json_t *display_signals(const struct display *display)
{
	json_t *list = json_array();

	for (size_t i = 0; i < display->count; i++) {
		const struct live_signal *signal = display->shown[i].signal;

		json_array_append_new(list,
				      json_pack("{sososb}", "name", json_text(signal->name), "unit",
						json_text(signal->unit ? signal->unit : ""), "own",
						i < display->own_count));
	}
	return list;
}

/* Without a look the means are NaN, which draws a gap. */
static void add_means(struct display *display, double time_s)
{
	double weight = display->looks ? 1.0 / (double)display->looks : NAN;

	json_array_append_new(display->times, json_number_or_null(time_s));
	for (struct shown *shown = display->shown; shown < display->shown + display->count;
	     shown++) {
		json_array_append_new(shown->values, in_unit(shown->sum * weight, shown->unit));
		shown->sum = 0;
	}
	display->looks = 0;
}

static json_t *take_message(struct display *display)
{
	json_t *signals = json_object(), *times = display->times;

	for (struct shown *shown = display->shown; shown < display->shown + display->count;
	     shown++) {
		json_object_set_new(signals, shown->signal->name, shown->values);
		shown->values = json_array();
	}
	display->times = json_array();
	return json_pack("{sssoso}", "type", "samples", "time_s", times, "signals", signals);
}

json_t *display_sample(struct display *display, double time_s)
{
	if (display->looks && floor(time_s / SAMPLE_S) != floor(display->first_s / SAMPLE_S)) {
		add_means(display, (display->first_s + display->last_s) / 2);
		if (time_s > display->last_s + GAP_S)
			add_means(display, display->last_s + SAMPLE_S);
	}
	if (!display->looks++)
		display->first_s = time_s;
	display->last_s = time_s;
	for (struct shown *shown = display->shown; shown < display->shown + display->count; shown++)
		shown->sum += time_s - shown->signal->time_s < shown->stale_s ?
				      shown->signal->value :
				      NAN;
	return json_array_size(display->times) >= SAMPLES_PER_MESSAGE ? take_message(display) :
									NULL;
}

// SPDX-License-Identifier: GPL-3.0-or-later
#include "study/anonymous.h"

#include <math.h>
#include <string.h>

#include "core/base/memory.h"
#include "core/base/text.h"
#include "core/catalogue/flags.h"
#include "core/catalogue/signals.h"
#include "signal/breath/shutter.h"
#include "signal/sensors/flow-zero.h"
#include "signal/sensors/sensor.h"

/* Besides the numbers and choices that a method declares. */
#define TEXT_SETTINGS "compounds|transmission"
#define LIST_SETTINGS "reject|accept" /* They stay if they hold only numbers. */

#define EVENT_TYPES "prompt|mark|stage|fault|gap|decision|shutter|gas|occluder"
#define EVENT_TEXTS                                              \
	FLOW_ZERO_MARK                                           \
	"|" NO_FLOW_ZERO_MARK "|" SHUTTER_RATE_MARK              \
	"|shutter|gas|occluder|breath|wash-in|wash-out|washout|" \
	"rest|warm-up|load|work|recovery|supine|set|released|limit|unbound|suspend|shutdown|refused"

/* A table that starts later than this may be on a clock of the day or the calendar. */
#define LATEST_START_S 60.0

static void replace(char **text, const char *with)
{
	char *copy = with ? xstrdup(with) : NULL;

	free(*text);
	*text = copy;
}

static bool may_stay(const struct settings *settings, const struct setting *pair)
{
	const struct setting_spec *spec = settings_spec(settings, pair->key);

	if (!spec)
		return false;
	if (text_in_list(LIST_SETTINGS, spec->key))
		return !pair->value[strspn(pair->value, "0123456789,- ")];
	return (spec->type != SETTING_TEXT && spec->type != SETTING_FILE) ||
	       text_in_list(TEXT_SETTINGS, spec->key);
}

/* A stored pair is unchecked: it stays if some method would take it. */
static bool stored_may_stay(const struct setting *pair)
{
	bool stays = false;

	for (const struct method *const *method = method_table; *method && !stays; method++) {
		struct settings settings = { 0 };
		struct error ignored;

		method_declare_settings(*method, &settings);
		if (text_equal(pair->key, "method"))
			stays = text_equal(pair->value, (*method)->name);
		else
			stays = may_stay(&settings, pair) &&
				!settings_set(&settings, pair->key, pair->value, &ignored);
		settings_clear(&settings);
	}
	return stays;
}

static void filter_settings(struct trial *trial)
{
	struct settings *settings = &trial->settings, *stored = &trial->stored;

	for (size_t i = settings->count; i--;)
		if (!may_stay(settings, &settings->given[i]))
			settings_remove(settings, settings->given[i].key);
	for (size_t i = stored->count; i--;)
		if (!stored_may_stay(&stored->given[i]))
			settings_remove(stored, stored->given[i].key);
}

/* How much of a signal's name is the project's own: all, the "mz69" of "mz69 Smith", or none. */
static size_t own_length(const struct method *method, const char *name)
{
	const struct known_signal *known = signal_known(name);
	const struct signal_spec *spec = known ? &known->spec : NULL;
	size_t stem;

	for (size_t i = 0; !spec && method && method->signals[i].name; i++)
		if (signal_spec_matches(&method->signals[i], name))
			spec = &method->signals[i];
	if (!spec)
		return sensors_signal_unit(name) ? strlen(name) : 0;
	stem = strcspn(spec->name, "*");
	stem += strspn(name + stem, " ");
	return stem + strspn(name + stem, "0123456789.");
}

static void rename_signals(const struct method *method, struct trial *trial)
{
	for (size_t i = 0; i < trial->signal_count; i++) {
		char **name = &trial->signals[i].name;
		autofree char *own = xasprintf("%.*s", (int)own_length(method, *name), *name);
		autofree char *numbered = xasprintf("signal%zu", i + 1);

		if (!text_equal(own, *name))
			replace(name, *own && !trial_signal(trial, own) ? own : numbered);
	}
}

static const char *text_that_stays(const struct trial *trial, const struct event *event)
{
	if (text_in_list(EVENT_TEXTS, event->text) || trial_signal(trial, event->text))
		return event->text;
	/* voc knows this posture by the word, anywhere in a stage's name. */
	return text_equal(event->type, "stage") && strcasestr(event->text, "supine") ? "supine" :
										       "";
}

static void filter_events(struct trial *trial)
{
	size_t kept = 0;

	for (size_t i = 0; i < trial->event_count; i++) {
		struct event event = trial->events[i];

		if (text_in_list(EVENT_TYPES, event.type)) {
			replace(&event.text, text_that_stays(trial, &event));
			trial->events[kept++] = event;
		} else {
			free(event.type);
			free(event.text);
		}
	}
	trial->event_count = kept;
}

static bool are_own_signals(const char *names)
{
	autofree char *copy = xstrdup(names);

	for (char *rest = copy, *name; (name = strsep(&rest, "|"));)
		if (own_length(NULL, name) != strlen(name))
			return false;
	return true;
}

/* A reader's warning may quote the file, so only what its flag means is said. */
static void reword_warnings(struct trial *trial)
{
	for (size_t i = 0; i < trial->warning_count; i++) {
		const struct flag_spec *flag = flag_find(trial->warnings[i].flag);

		if (trial->warnings[i].signals && !are_own_signals(trial->warnings[i].signals))
			replace(&trial->warnings[i].signals, NULL);
		replace(&trial->warnings[i].text, flag ? flag->meaning : "The file has a fault");
	}
}

static void shift_time(struct trial *trial, double by_s)
{
	trial->start_s += by_s;
	for (size_t i = 0; trial->time_s && i < trial->count; i++)
		trial->time_s[i] += by_s;
	for (size_t i = 0; i < trial->event_count; i++)
		trial->events[i].time_s += by_s;
}

static bool names_an_instant(const char *key)
{
	const char *word = strrchr(key, '_');

	while (word && word > key && word[-1] != '_')
		word--;
	return word && text_in_list("from_s|to_s", word);
}

static void shift_settings(struct settings *settings, double by_s)
{
	for (size_t i = 0; by_s && i < settings->count; i++) {
		struct setting *pair = &settings->given[i];
		double time_s;

		if (names_an_instant(pair->key) && text_to_number(pair->value, &time_s)) {
			free(pair->value);
			pair->value = xasprintf("%.9g", time_s + by_s);
		}
	}
}

static double shift_to_zero_s(const struct trial *trial)
{
	return fabs(trial->start_s) > LATEST_START_S ? -floor(trial->start_s) : 0;
}

static bool has_ions(const struct trial *trial)
{
	for (size_t i = 0; i < trial->signal_count; i++)
		if (!strncmp(trial->signals[i].name, "mz", 2) ||
		    !strncmp(trial->signals[i].name, "m/z", 3))
			return true;
	return false;
}

/* Parts of one test keep their timing against the one with the flow, or else with the ions. */
static void shift_parts(struct trial *trials, size_t count)
{
	const struct trial *main = trials;
	double by_s, offset_s = NAN;

	for (const struct trial *trial = trials + count; trial-- > trials;)
		if (trial_signal(trial, "flow") || (!trial_signal(main, "flow") && has_ions(trial)))
			main = trial;
	by_s = shift_to_zero_s(main);
	if (settings_spec(&main->settings, "table_offset_s"))
		offset_s = settings_number(&main->settings, "table_offset_s");
	for (struct trial *trial = trials; trial < trials + count; trial++) {
		if (trial == main)
			shift_time(trial, by_s);
		else
			shift_time(trial,
				   isnan(offset_s) ? shift_to_zero_s(trial) : by_s + offset_s);
		shift_settings(&trial->settings, by_s);
		if (!isnan(offset_s))
			settings_put(&trial->settings, "table_offset_s", "0");
	}
}

static void shift_clocks(const struct method *method, struct trial *trials, size_t count)
{
	if (count > 1 && method && method->are_parts && method->are_parts(trials, count)) {
		shift_parts(trials, count);
		return;
	}
	for (struct trial *trial = trials; trial < trials + count; trial++) {
		double by_s = shift_to_zero_s(trial);

		shift_time(trial, by_s);
		shift_settings(&trial->settings, by_s);
		shift_settings(&trial->stored, by_s);
	}
}

/* The first trial whose id is not that of the first to have one; else the count. */
static size_t find_stranger(const struct trial *trials, size_t count, size_t *first)
{
	const char *known = NULL;

	for (size_t i = 0; i < count; i++) {
		const char *id = settings_text(&trials[i].settings, "id");

		if (!id || !*id || text_equal(id, known))
			continue;
		if (known)
			return i;
		known = id;
		*first = i;
	}
	return count;
}

void anonymise_trials(const struct method *method, struct trial *trials, size_t count,
		      size_t first_number)
{
	size_t first = 0, stranger = find_stranger(trials, count, &first);

	for (size_t i = 0; i < count; i++) {
		struct trial *trial = &trials[i];

		free(trial->name);
		trial->name = xasprintf("file %zu", first_number + i);
		replace(&trial->checksum, NULL);
		replace(&trial->started, NULL);
		replace(&trial->calibration, trial->calibration ? "withheld" : NULL);
		filter_settings(trial);
		rename_signals(method, trial);
		filter_events(trial);
		reword_warnings(trial);
	}
	shift_clocks(method, trials, count);

	/* The analysis must still refuse to combine two people. */
	if (stranger < count) {
		settings_put(&trials[first].settings, "id", "one");
		settings_put(&trials[stranger].settings, "id", "another");
	}
}

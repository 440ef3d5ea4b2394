// SPDX-License-Identifier: GPL-3.0-or-later
#include "simulator/subject/casting.h"

#include "core/base/text.h"

#define QUIET_SCENARIO	 "tidal"
#define QUIET_DURATION_S "86400"

static int check_pair(const struct casting *casting, const struct setting *pair,
		      struct error *error)
{
	struct suggestion suggestion = { .typed = pair->key };
	bool known = false;

	for (const struct scenario *const *scenario = scenario_table; *scenario; scenario++) {
		struct settings settings = { 0 };
		int status = 0;

		if (casting->scenario && *scenario != casting->scenario)
			continue;
		scenario_declare_settings(*scenario, &settings);
		for (size_t i = 0; settings_spec_at(&settings, i); i++)
			suggestion_offer(&suggestion, settings_spec_at(&settings, i)->key);
		if (settings_spec(&settings, pair->key)) {
			known = true;
			status = settings_set(&settings, pair->key, pair->value, error);
		}
		settings_clear(&settings);
		if (status < 0)
			return -1;
	}
	if (!known)
		return wrong_call(error, "unknown setting '%s'%s", pair->key,
				  suggestion_hint(&suggestion));
	return 0;
}

int casting_check(const struct casting *casting, struct error *error)
{
	for (size_t i = 0; i < casting->pairs->count; i++)
		if (check_pair(casting, &casting->pairs->given[i], error) < 0)
			return -1;
	return 0;
}

/* Of several that the protocol prompts, the one that shares its name. */
static const struct scenario *suited_to(const char *protocol)
{
	const struct scenario *found = NULL;

	for (const struct scenario *const *scenario = scenario_table; *scenario; scenario++)
		if (text_equal((*scenario)->protocol, protocol) &&
		    (!found || text_equal((*scenario)->name, protocol)))
			found = *scenario;
	return found;
}

static void put_declared(struct settings *pairs, const struct settings *from,
			 const struct settings *declared)
{
	for (size_t i = 0; from && i < from->count; i++)
		if (settings_spec(declared, from->given[i].key))
			settings_put(pairs, from->given[i].key, from->given[i].value);
}

int casting_seat(const struct casting *casting, const char *protocol, const struct settings *test,
		 struct sitting *sitting, struct error *error)
{
	const struct scenario *scenario = casting->scenario ? casting->scenario :
							      suited_to(protocol);
	struct settings shared = { .tables = { subject_settings, room_settings } };
	struct settings pairs = { 0 }, own = { 0 };
	int status;

	if (!scenario) {
		scenario = scenario_find(QUIET_SCENARIO, error);
		settings_put(&pairs, "duration_s", QUIET_DURATION_S);
	} else if (text_equal(scenario->protocol, protocol)) {
		settings_declare(&shared, protocol_find(protocol, error)->settings);
	}
	scenario_declare_settings(scenario, &own);
	put_declared(&pairs, test, &shared);
	for (const struct setting_spec *spec = apparatus_settings; test && spec->key; spec++)
		if (settings_given(test, spec->key) && settings_spec(&own, spec->key))
			settings_put(&pairs, spec->key, settings_text(test, spec->key));
	put_declared(&pairs, casting->pairs, &own);
	status = sitting_open(sitting, scenario, &pairs, false, error);
	/* The first prompt is still on its way. */
	if (protocol)
		sitting_prompt(sitting, CUE_OFF);
	settings_clear(&pairs);
	return status;
}

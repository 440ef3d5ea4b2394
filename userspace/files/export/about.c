// SPDX-License-Identifier: GPL-3.0-or-later
#include "files/export/about.h"

#include <ctype.h>
#include <string.h>

#include "core/base/memory.h"
#include "core/base/text.h"
#include "core/catalogue/settings.h"
#include "files/import/export-notes.h"

#define KEY_LETTERS   "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_"
#define LONGEST_KEY   63 /* of a field in MATLAB */
#define MOST_WARNINGS 100

static const struct wording {
	const char *origin, *corrected, *not_corrected;
} wordings[] = {
	{ "table", "units; flow and volume are BTPS, by the conditions given",
	  "all else is as in the source" },
	{ "recording", "counts, by the calibration; flow is BTPS for air, positive in expiration",
	  "the delay and response of the gases; flow for its zero and for the viscosity of other "
	  "gases than air (it reads 11 % high in oxygen); dead space" },
};

static void put(struct settings *about, const char *key, const char *value)
{
	size_t length = strlen(key);

	if (value && *value && isalpha((unsigned char)*key) && length <= LONGEST_KEY &&
	    strspn(key, KEY_LETTERS) == length)
		settings_put(about, key, value);
}

static void put_settings(struct settings *about, const struct trial *trial)
{
	const struct settings *settings = &trial->settings, *stored = &trial->stored;
	const struct setting_spec *spec;

	for (size_t i = 0; (spec = settings_spec_at(settings, i)); i++)
		if (settings_given(settings, spec->key))
			put(about, spec->key, settings_text(settings, spec->key));
	for (size_t i = 0; i < stored->count; i++)
		if (!settings_given(about, stored->given[i].key))
			put(about, stored->given[i].key, stored->given[i].value);
	for (spec = room_settings; trial->is_recording && spec->key; spec++)
		put(about, spec->key, settings_text(settings, spec->key));

	/* These have had their effect. */
	if (settings_given(about, "inspiration") || trial->is_recording)
		put(about, "inspiration", "negative");
	settings_remove(about, "flow_conditions");
	settings_remove(about, "calibration");
}

static void put_spectrum(struct settings *about, const struct trial *spectrum)
{
	for (size_t i = 0; spectrum && i < spectrum->settings.count; i++) {
		const struct setting *pair = &spectrum->settings.given[i];
		autofree char *key = xasprintf(EXPORT_SPECTRUM "%s", pair->key);

		if (!settings_is(about, pair->key, pair->value))
			put(about, key, pair->value);
	}
}

static void put_lags(struct settings *about, const struct trial *trial)
{
	for (size_t i = 0; i < trial->lag_count; i++) {
		const struct calibrated_lag *lag = &trial->lags[i];
		autofree char *key = xasprintf(EXPORT_LAG "%s", lag->signal);
		autofree char *value = xasprintf("%.9g %.9g %.9g %.9g", lag->delay_s,
						 lag->time_constant_s, lag->uncertainty_s,
						 unit_from_si(lag->reinspired_m3, "mL"));

		put(about, key, value);
	}
}

static void put_warnings(struct settings *about, const struct trial *trial)
{
	for (size_t i = 0; i < trial->warning_count && i < MOST_WARNINGS; i++) {
		autofree char *key = xasprintf(EXPORT_WARNING "%zu", i + 1);
		const struct warning *warning = &trial->warnings[i];
		autofree char *value =
			xasprintf("%s%s%s %s", warning->flag, warning->signals ? "=" : "",
				  warning->signals ? warning->signals : "", warning->text);

		put(about, key, value);
	}
}

void about_gather(struct settings *about, const struct export_content *content)
{
	const struct trial *trial = content->trial;
	autofree char *format = xasprintf("%d", EXPORT_FORMAT);
	struct wording wording = wordings[trial->is_recording];

	if (content->corrected)
		wording = (struct wording){ "aligned", content->corrected, content->not_corrected };
	put_settings(about, trial);
	put_spectrum(about, content->spectrum);
	put_lags(about, trial);
	put(about, "source", content->anonymous ? NULL : trial->name);
	put(about, "started", trial->started);
	put(about, "sha256", trial->checksum);
	put(about, "calibration", trial->calibration);
	put(about, "version", BREATHCART_VERSION);
	put(about, "export_format", format);
	put(about, "origin", wording.origin);
	put(about, "corrected", wording.corrected);
	put(about, "not_corrected", wording.not_corrected);
	put_warnings(about, trial);
}

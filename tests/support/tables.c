// SPDX-License-Identifier: GPL-3.0-or-later
#include "tests/support/tables.h"

#include <stdio.h>

#include "core/base/text.h"
#include "core/catalogue/settings.h"
#include "tests/support/analyse.h"

int try_table(const char *path, struct table_call call, struct trial *trial, struct error *error)
{
	static const struct signal_spec usual[] = { FLOW_SIGNAL(true),
						    GAS_SIGNAL("co2", "%", false, ""),
						    { 0 } };
	struct settings settings = { { subject_settings, room_settings, input_settings } };
	struct settings pairs = { 0 }, columns = { 0 };
	struct import_request request = { path, call.signals ? call.signals : usual, call.sampling,
					  &columns };
	int status;

	put_pairs(&pairs, call.settings);
	put_pairs(&columns, call.columns);
	assert_succeeds(settings_set_all(&settings, &pairs, error), error);
	status = import_trial(&request, &settings, trial, error);
	settings_clear(&pairs);
	settings_clear(&columns);
	settings_clear(&settings);
	return status;
}

struct trial read_table(const char *path, struct table_call call)
{
	struct trial trial;
	struct error error;

	assert_succeeds(try_table(path, call, &trial, &error), &error);
	return trial;
}

struct trial read_text(const char *text, struct table_call call)
{
	return read_table(scratch_file("table.csv", text), call);
}

void assert_table_refused(const char *path, struct table_call call, const char *cause)
{
	struct trial trial;
	struct error error;
	int status = try_table(path, call, &trial, &error);

	trial_clear(&trial);
	if (!status)
		fail_msg("the table was read, and not refused with '%s'", cause);
	assert_contains(error.text, cause);
	assert_true(error.wrong_call || strncmp(error.text, path, strlen(path)) == 0);
}

const char *trial_warning(const struct trial *trial, const char *flag)
{
	for (size_t i = 0; i < trial->warning_count; i++)
		if (text_equal(trial->warnings[i].flag, flag))
			return trial->warnings[i].text;
	return "";
}

const char *scratch_bytes(const char *name, const void *bytes, size_t size)
{
	const char *path = scratch_path("%s", name);
	FILE *file = fopen(path, "w");

	assert_non_null(file);
	assert_int_equal(fwrite(bytes, 1, size, file), size);
	assert_int_equal(fclose(file), 0);
	return path;
}

// SPDX-License-Identifier: GPL-3.0-or-later
/* Other people's files, read as they are. */
#include <glob.h>
#include <stdio.h>

#include "core/catalogue/settings.h"
#include "tests/support/tables.h"

static size_t count_lines(const char *path)
{
	FILE *file = fopen(path, "r");
	size_t lines = 0;

	assert_non_null(file);
	for (int c = getc_unlocked(file); c != EOF; c = getc_unlocked(file))
		lines += c == '\n';
	fclose(file);
	return lines;
}

static void every_row_of_every_table_is_read(void **state)
{
	static const struct signal_spec signals[] = {
		FLOW_SIGNAL(false), { "volume", "L" }, { "mz*", "" }, { "vo2", "mL/min" }, { 0 }
	};
	static const struct {
		const char *pattern;
		size_t header_lines;
	} sets[] = {
		{ "spirometry/[an]*.csv", 1 }, { "capnography/*_[AB].csv", 1 },
		{ "ptrms/*.csv", 1 },	       { "washout/*.txt", 2 },
		{ "exercise/*.txt", 2 },
	};

	for (size_t s = 0; s < ARRAY_SIZE(sets); s++) {
		autofree char *pattern = xasprintf("%s/%s", shared_path("data"), sets[s].pattern);
		glob_t found;

		assert_int_equal(glob(pattern, 0, NULL, &found), 0);
		for (size_t i = 0; i < found.gl_pathc; i++) {
			struct trial trial = read_table(found.gl_pathv[i],
							CALL(signals, SAMPLING_UNIFORM_IF_FLOW));

			assert_int_equal(trial.count,
					 count_lines(found.gl_pathv[i]) - sets[s].header_lines);
			trial_clear(&trial);
		}
		globfree(&found);
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = { cmocka_unit_test(every_row_of_every_table_is_read) };

	return cmocka_run_group_tests(tests, NULL, NULL);
}

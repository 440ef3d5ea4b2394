// SPDX-License-Identifier: GPL-3.0-or-later
#include "tests/fuzz/fuzz.h"

#include <math.h>
#include <stdio.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#include "core/catalogue/settings.h"
#include "files/import/importer.h"

void fuzz_fail(const char *promise)
{
	fprintf(stderr, "not true: %s\n", promise);
	abort();
}

char *fuzz_text(const uint8_t *data, size_t size)
{
	char *text = xcalloc(size + 1, 1);

	memcpy(text, data, size);
	return text;
}

const char *fuzz_file(const void *data, size_t size)
{
	static char path[32];
	static int fd;

	if (!*path) {
		fd = memfd_create("input", 0);
		snprintf(path, sizeof(path), "/proc/self/fd/%d", fd);
	}
	require(ftruncate(fd, 0) == 0 && pwrite(fd, data, size, 0) == (ssize_t)size);
	return path;
}

static void check_trial(const struct trial *trial, enum sampling sampling)
{
	require(trial->count > 0 && trial->signal_count > 0);
	require(sampling == SAMPLING_UNTIMED || (trial->rate_hz > 0 && isfinite(trial->start_s)));
	for (size_t i = 1; trial->time_s && i < trial->count; i++)
		require(trial->time_s[i] >= trial->time_s[i - 1]);
	for (size_t i = 0; i < trial->signal_count; i++)
		for (size_t at = 0; at < trial->count; at++)
			require(!isinf(trial->signals[i].values[at]));
}

void fuzz_import(const char *path, size_t way)
{
	static const struct signal_spec breathing[] = {
		FLOW_SIGNAL(true),
		GAS_SIGNAL("co2", "%", false, ""),
		{ "mz*", "" },
		{ 0 },
	};
	static struct setting numbered[] = { { "time", "1" }, { "flow", "2 [mL/s]" } };
	static const struct settings columns = { .given = numbered, .count = ARRAY_SIZE(numbered) };
	const struct import_request requests[] = {
		{ path, NULL, SAMPLING_UNIFORM, NULL, true },
		{ path, NULL, SAMPLING_AS_RECORDED, NULL, true },
		{ path, NULL, SAMPLING_UNTIMED, NULL, true },
		{ path, breathing, SAMPLING_UNIFORM, NULL, true },
		{ path, breathing, SAMPLING_UNIFORM_IF_FLOW, &columns, true },
	};
	const struct import_request *request = &requests[way % ARRAY_SIZE(requests)];
	struct settings settings = { { subject_settings, room_settings, input_settings } };
	struct error error = { 0 };
	struct trial trial;

	if (way / ARRAY_SIZE(requests) % 2)
		settings_put(&settings, "rate_Hz", "100");
	if (import_trial(request, &settings, &trial, &error))
		require(error.wrong_call || strncmp(error.text, path, strlen(path)) == 0);
	else
		check_trial(&trial, request->sampling);
	trial_clear(&trial);
	settings_clear(&settings);
}

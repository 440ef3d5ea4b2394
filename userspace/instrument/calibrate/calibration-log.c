// SPDX-License-Identifier: GPL-3.0-or-later
#include "instrument/calibrate/calibration-log.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <unistd.h>

#include "core/base/date.h"
#include "core/base/memory.h"
#include "core/base/text.h"
#include "core/result/json.h"

static char *format_entry(const struct result *result, const char *refusal)
{
	json_t *whole = result_to_json(result);
	json_t *entry = json_pack("{sisssoso}", "version", CALIBRATION_LOG_VERSION, "date",
				  date_format(time(NULL)).text, "sensor", json_text(result->method),
				  "refusal", json_text(refusal));
	static const char *const kept[] = { "values", "findings", "warnings", "inputs" };
	char *line;

	for (size_t i = 0; i < ARRAY_SIZE(kept); i++)
		json_object_set(entry, kept[i], json_object_get(whole, kept[i]));
	line = json_dumps(entry, JSON_COMPACT);
	text_append(&line, "\n");
	json_decref(entry);
	json_decref(whole);
	return line;
}

int calibration_log(const char *calibration, const struct result *result, const char *refusal,
		    struct error *error)
{
	autofree char *path = xasprintf("%s.log", calibration),
		      *line = format_entry(result, refusal);
	int fd = open(path, O_WRONLY | O_APPEND | O_CREAT | O_CLOEXEC, 0664);
	bool written = fd >= 0 && write(fd, line, strlen(line)) == (ssize_t)strlen(line) &&
		       !fsync(fd);
	int cause = errno;

	if (fd >= 0)
		close(fd);
	return written ? 0 : refuse(error, "%s: cannot add to the log: %s", path, strerror(cause));
}

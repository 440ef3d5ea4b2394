// SPDX-License-Identifier: GPL-3.0-or-later
#include <errno.h>
#include <glob.h>
#include <gpiod.h>

#include "core/base/memory.h"
#include "core/base/text.h"
#include "instrument/cart/valve-line.h"

struct valve_line {
	struct gpiod_line_request *request;
	unsigned int offset;
};

static bool has_label(struct gpiod_chip *chip, const char *label)
{
	struct gpiod_chip_info *info = gpiod_chip_get_info(chip);
	bool same = info && text_equal(gpiod_chip_info_get_label(info), label);

	gpiod_chip_info_free(info);
	return same;
}

static struct gpiod_line_request *request_output(struct gpiod_chip *chip, unsigned int offset)
{
	struct gpiod_line_settings *settings = gpiod_line_settings_new();
	struct gpiod_line_config *lines = gpiod_line_config_new();
	struct gpiod_request_config *config = gpiod_request_config_new();
	struct gpiod_line_request *request = NULL;

	if (settings && lines && config &&
	    !gpiod_line_settings_set_direction(settings, GPIOD_LINE_DIRECTION_OUTPUT) &&
	    !gpiod_line_config_add_line_settings(lines, &offset, 1, settings)) {
		gpiod_request_config_set_consumer(config, VALVE_CONSUMER);
		request = gpiod_chip_request_lines(chip, config, lines);
	}
	gpiod_request_config_free(config);
	gpiod_line_config_free(lines);
	gpiod_line_settings_free(settings);
	return request;
}

struct valve_line *valve_line_request(const char *chip_label, unsigned int offset)
{
	struct valve_line line = { .offset = offset };
	glob_t paths = { 0 };
	int cause = ENODEV;
	bool found = false;

	glob("/dev/gpiochip*", 0, NULL, &paths);
	for (size_t i = 0; !found && i < paths.gl_pathc; i++) {
		struct gpiod_chip *chip = gpiod_chip_open(paths.gl_pathv[i]);

		found = chip && has_label(chip, chip_label);
		if (found)
			line.request = request_output(chip, offset);
		if (found || !chip)
			cause = errno;
		gpiod_chip_close(chip);
	}
	globfree(&paths);
	errno = cause;
	return line.request ? xmemdup(&line, 1, sizeof(line)) : NULL;
}

int valve_line_set(struct valve_line *line, bool on)
{
	return gpiod_line_request_set_value(line->request, line->offset,
					    on ? GPIOD_LINE_VALUE_ACTIVE :
						 GPIOD_LINE_VALUE_INACTIVE);
}

void valve_line_release(struct valve_line *line)
{
	if (line)
		gpiod_line_request_release(line->request);
	free(line);
}

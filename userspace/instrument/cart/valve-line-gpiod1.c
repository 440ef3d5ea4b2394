// SPDX-License-Identifier: GPL-3.0-or-later
#include <errno.h>
#include <glob.h>
#include <gpiod.h>

#include "core/base/memory.h"
#include "core/base/text.h"
#include "instrument/cart/valve-line.h"

struct valve_line {
	struct gpiod_chip *chip;
	struct gpiod_line *line;
};

/* gpiod_chip_open_by_label() gives up at the first chip that belongs to someone else. */
static struct gpiod_chip *open_chip(const char *label)
{
	struct gpiod_chip *found = NULL;
	glob_t paths = { 0 };
	int cause = ENODEV;

	glob("/dev/gpiochip*", 0, NULL, &paths);
	for (size_t i = 0; !found && i < paths.gl_pathc; i++) {
		struct gpiod_chip *chip = gpiod_chip_open(paths.gl_pathv[i]);

		if (!chip)
			cause = errno;
		else if (text_equal(gpiod_chip_label(chip), label))
			found = chip;
		else
			gpiod_chip_close(chip);
	}
	globfree(&paths);
	errno = cause;
	return found;
}

struct valve_line *valve_line_request(const char *chip_label, unsigned int offset)
{
	struct valve_line line = { open_chip(chip_label) };
	int cause;

	if (!line.chip)
		return NULL;
	line.line = gpiod_chip_get_line(line.chip, offset);
	if (line.line && !gpiod_line_request_output(line.line, VALVE_CONSUMER, 0))
		return xmemdup(&line, 1, sizeof(line));
	cause = errno;
	gpiod_chip_close(line.chip);
	errno = cause;
	return NULL;
}

int valve_line_set(struct valve_line *line, bool on)
{
	return gpiod_line_set_value(line->line, on);
}

void valve_line_release(struct valve_line *line)
{
	if (line)
		gpiod_chip_close(line->chip);
	free(line);
}

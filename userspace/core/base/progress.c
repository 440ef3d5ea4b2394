// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/base/progress.h"

#include <stdbool.h>
#include <stdio.h>
#include <unistd.h>

#include "core/base/clock.h"

#define FIRST_AFTER_S 0.5
#define EVERY_S	      0.1

static _Thread_local bool enabled, shown;
static _Thread_local double next_s;

void progress_enable(void)
{
	enabled = isatty(STDERR_FILENO);
	next_s = clock_now_s() + FIRST_AFTER_S;
}

void progress_report(const char *what, double fraction)
{
	if (!enabled || clock_now_s() < next_s)
		return;
	fprintf(stderr, "\r\033[K%.60s %3.0f %%", what, 100 * fraction);
	next_s = clock_now_s() + EVERY_S;
	shown = true;
}

void progress_finish(void)
{
	if (shown)
		fputs("\r\033[K", stderr);
	shown = false;
}

// SPDX-License-Identifier: GPL-3.0-or-later
#include "signal/sensors/chip-clock.h"

#include <math.h>
#include <stdbool.h>

#define FEWEST_ROWS 16

/* In periods: how far from the line a timestamp may be and still count as on it. */
#define TOLERANCE 0.1

struct clock_line {
	double first_s, period_s;
};

static struct clock_line fit_line(const double *time_s, const bool *left_out, size_t count)
{
	double n = 0, sx = 0, sy = 0, sxx = 0, sxy = 0, slope;

	for (size_t i = 0; i < count; i++) {
		double x = (double)i, y = time_s[i] - time_s[0];

		if (left_out[i])
			continue;
		n++;
		sx += x;
		sy += y;
		sxx += x * x;
		sxy += x * y;
	}
	slope = (n * sxy - sx * sy) / (n * sxx - sx * sx);
	return (struct clock_line){ time_s[0] + (sy - slope * sx) / n, slope };
}

/* The row furthest from the line, or count when all are on it. */
static size_t worst_row(const double *time_s, const bool *left_out, size_t count,
			struct clock_line line)
{
	double worst = TOLERANCE * line.period_s;
	size_t row = count;

	for (size_t i = 0; i < count; i++) {
		double distance = fabs(time_s[i] - line.first_s - line.period_s * (double)i);

		if (!left_out[i] && distance > worst) {
			worst = distance;
			row = i;
		}
	}
	return row;
}

/* An interrupt is never early, and if it were a period late the next result would be lost. */
static bool are_late_interrupts(const double *time_s, const bool *left_out, size_t count,
				struct clock_line line)
{
	for (size_t i = 0; i < count; i++) {
		double late_s = time_s[i] - line.first_s - line.period_s * (double)i;

		if (left_out[i] && (late_s < 0 || late_s >= line.period_s))
			return false;
	}
	return true;
}

void chip_clock_fit(double *time_s, size_t count)
{
	bool left_out[CHIP_CLOCK_WINDOW] = { false };

	for (size_t late = 0; count >= FEWEST_ROWS && late <= count / FEWEST_ROWS; late++) {
		struct clock_line line = fit_line(time_s, left_out, count);
		size_t row = worst_row(time_s, left_out, count, line);

		if (row < count) {
			left_out[row] = true;
			continue;
		}
		if (late && !are_late_interrupts(time_s, left_out, count, line))
			return;
		for (size_t i = 0; i < count; i++)
			time_s[i] = line.first_s + line.period_s * (double)i;
		return;
	}
}

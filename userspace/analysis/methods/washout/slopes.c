// SPDX-License-Identifier: GPL-3.0-or-later
#include "analysis/methods/washout/slopes.h"

#include <math.h>

#include "core/base/memory.h"

/* Our choices: a slope depends on the breath's volume, and a line's error needs three points. */
#define VOLUME_SHARE  0.25
#define LEAST_BREATHS 3

/* Of Scond times the tidal volume, from simulation: the gas's lag drifts as its viscosity changes. */
#define SCOND_ERROR 0.002

double slopes_normalised(const struct clearance_row *row)
{
	return row->shape.phase3_mean > 0 ? row->shape.phase3.slope / row->shape.phase3_mean : NAN;
}

bool slopes_admit(const struct clearance *clearance, const struct clearance_row *row)
{
	return fabs(row->breath->expired_m3 / clearance->tidal_m3 - 1) <= VOLUME_SHARE;
}

struct slopes slopes_fit(const struct clearance *clearance)
{
	autofree double *turnover = xcalloc(clearance->count, sizeof(*turnover));
	autofree double *slope = xcalloc(clearance->count, sizeof(*slope));
	const struct clearance_row *first = clearance->rows;
	struct slopes slopes;
	size_t count = 0;

	/* Beyond the breaths that confirm the end point, too little tracer is left to have a slope. */
	for (size_t i = 0; i < clearance->count && i <= clearance->end.row + 2; i++) {
		const struct clearance_row *row = &clearance->rows[i];

		if (row->turnover < SCOND_FROM_TURNOVER || row->turnover > SCOND_TO_TURNOVER ||
		    !slopes_admit(clearance, row))
			continue;
		turnover[count] = row->turnover;
		slope[count++] = slopes_normalised(row);
	}
	slopes.line = stats_line(turnover, slope, count);
	if (slopes.line.count < LEAST_BREATHS)
		slopes.line.slope = NAN;
	slopes.line.slope_error = hypot(slopes.line.slope_error, SCOND_ERROR / clearance->tidal_m3);
	slopes.sacin = slopes_normalised(first) - slopes.line.slope * first->turnover;
	slopes.sacin_error = hypot(first->shape.phase3.slope_error / first->shape.phase3_mean,
				   slopes.line.slope_error * first->turnover);
	return slopes;
}

// SPDX-License-Identifier: GPL-3.0-or-later
#include "instrument/protocols/zeroing.h"

#include <math.h>
#include <string.h>

#include "core/base/memory.h"
#include "signal/sensors/flow-zero.h"

/*
 * Our choices. A second is left for coming off the mouthpiece. The flow must then be steady for
 * longer than the pause after an expiration. A subject who stays on delays the test only so long.
 */
#define LEAVING_S  1.0
#define STEADY_S   (2 * FLOW_ZERO_S)
#define PATIENCE_S 8.0

/* A window that is not steady moves on by this part of its length. */
#define WINDOW_PARTS 8

void zeroing_begin(struct zeroing *zeroing, double time_s, double rate_hz)
{
	size_t wanted = (size_t)ceil(STEADY_S * rate_hz / WINDOW_PARTS) * WINDOW_PARTS;

	zeroing_clear(zeroing);
	*zeroing = (struct zeroing){ time_s, xcalloc(wanted, sizeof(double)), .wanted = wanted };
}

void zeroing_clear(struct zeroing *zeroing)
{
	free(zeroing->flow);
	zeroing->flow = NULL;
}

enum zeroing_state zeroing_push(struct zeroing *zeroing, double time_s, double flow_m3_s)
{
	size_t part = zeroing->wanted / WINDOW_PARTS;

	if (time_s > zeroing->start_s + LEAVING_S)
		zeroing->flow[zeroing->count++] = flow_m3_s;
	if (zeroing->count == zeroing->wanted) {
		zeroing->zero_m3_s = flow_at_rest(zeroing->flow, zeroing->count);
		if (!isnan(zeroing->zero_m3_s))
			return ZEROING_FOUND;
		zeroing->count -= part;
		memmove(zeroing->flow, zeroing->flow + part, zeroing->count * sizeof(double));
	}
	return time_s < zeroing->start_s + PATIENCE_S ? ZEROING_WAITS : ZEROING_GAVE_UP;
}

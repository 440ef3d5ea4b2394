// SPDX-License-Identifier: GPL-3.0-or-later
#include "instrument/protocols/end-expiration.h"

#include <math.h>

#define SMOOTHING_S 0.02

/* The flow has fallen to this share of its peak, with this share of the breath out. */
#define DYING_SHARE   0.12
#define EXPIRED_SHARE 0.6

void end_expiration_init(struct end_expiration *watch, double rate_hz)
{
	*watch = (struct end_expiration){ .rate_hz = rate_hz };
	breath_detector_init(&watch->detector, rate_hz, NAN);
}

bool end_expiration_push(struct end_expiration *watch, double flow)
{
	if (breath_detector_push(&watch->detector, flow) == BREATH_EXPIRATION) {
		watch->inspired_m3 = watch->detector.current.inspired_m3;
		watch->expired_m3 = watch->peak = 0;
		watch->expiring = true;
	}
	if (isnan(flow)) {
		watch->expiring = false;
		return false;
	}
	watch->flow += (flow - watch->flow) * fmin(1, 1 / (SMOOTHING_S * watch->rate_hz));
	watch->peak = fmax(watch->peak, watch->flow);
	watch->expired_m3 += flow / watch->rate_hz;
	if (!watch->expiring || watch->flow > DYING_SHARE * watch->peak ||
	    !(watch->expired_m3 > EXPIRED_SHARE * watch->inspired_m3))
		return false;
	watch->expiring = false;
	watch->breaths++;
	return true;
}

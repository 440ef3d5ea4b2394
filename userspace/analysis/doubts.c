// SPDX-License-Identifier: GPL-3.0-or-later
#include "analysis/doubts.h"

#include <math.h>

#include "core/base/memory.h"
#include "core/base/text.h"

/* Our choice: just within the 3 % to which the standards hold volumes and gas exchange. */
#define TOLERATED_SHARE 0.025

/* A lag's uncertainty is warned of when it alone makes a main value so unsure. */
#define UNSURE_SHARE 0.05

#define COVERAGE 1.96

static void widen(struct value *value, double by)
{
	if (isfinite(value->low)) {
		value->low = value->value - hypot(value->value - value->low, COVERAGE * by);
		value->high = value->value + hypot(value->high - value->value, COVERAGE * by);
	}
	if (isfinite(value->uncertainty))
		value->uncertainty = hypot(value->uncertainty, by);
	else if (isnan(value->low) && by > TOLERATED_SHARE / 2 * fabs(value->value))
		value->uncertainty = by;
}

/* A value that is small beside its own uncertainty moves by a large share for nothing. */
static double share_moved(const struct value *value, const struct value *other)
{
	const double moved = fabs(other->value - value->value);

	return moved > value->uncertainty || isnan(value->uncertainty) ?
		       moved / fabs(value->value) :
		       0;
}

static bool has_pressures(const struct prepared *prepared)
{
	return prepared->channels->alignment->is_presumed_in_step;
}

static void warn_of_lags(const struct prepared *prepared, const char *effect, struct result *result)
{
	autofree char *lags = NULL;

	for (size_t i = 0; i < prepared->channel_count; i++) {
		const struct aligned_signal *channel = &prepared->channels[i];

		if (channel->seen.breaths)
			text_append(&lags, "%s%s lags the flow by %.3f s, not %.3f s",
				    lags ? ", and " : "", channel->alignment->signal,
				    channel->seen.delay_s + channel->seen.time_constant_s,
				    channel->lag.delay_s + channel->lag.time_constant_s);
	}
	result_warn(result, "gas_misaligned", "%s, %s: %s", lags, effect,
		    has_pressures(prepared) ?
			    "set its delay to auto" :
			    "set gas_delay_s=auto, or reinspired_mL if that is rebreathed gas");
}

static void warn(enum doubt doubt, const struct prepared *prepared, const char *effect,
		 struct result *result)
{
	if (doubt == DOUBT_STATED_LAGS)
		warn_of_lags(prepared, effect, result);
	else if (doubt == DOUBT_OFFSET)
		result_warn(
			result, "flow_offset",
			"%.1f mL/s more go %s than come back, as with a leak, a missing BTPS correction or an offset, %s",
			fabs(prepared->zero.suspected_m3_s) / MILLILITRE,
			prepared->zero.suspected_m3_s > 0 ? "out" : "in", effect);
	else if (doubt == DOUBT_LAGS)
		result_warn(result, "lag_uncertain", "the signals fix the lag poorly, %s: %s",
			    effect,
			    has_pressures(prepared) ? "set the pressures' delays" :
						      "set reinspired_mL, or calibrate gas-delay");
}

void doubt_weigh(enum doubt doubt, const struct prepared *prepared, const struct result *other,
		 struct result *result)
{
	const bool is_alternative = doubt == DOUBT_STATED_LAGS || doubt == DOUBT_OFFSET;
	double worst = is_alternative ? TOLERATED_SHARE : UNSURE_SHARE;
	autofree char *effect = NULL;

	if (!other) {
		if (is_alternative)
			warn(doubt, prepared, "which changes the whole analysis", result);
		return;
	}
	for (size_t i = 0; i < result->value_count; i++) {
		struct value *value = result->values[i];
		const struct value *moved = result_value(other, value->key);

		if (!moved || !isfinite(moved->value - value->value))
			continue;
		if (value->headline && share_moved(value, moved) > worst) {
			worst = share_moved(value, moved);
			free(effect);
			effect = xasprintf("which would move %s by %.0f %%", value->label,
					   worst / PERCENT);
		}
		/* An alternative is as likely as not, so it lies at the edge of the interval. */
		widen(value, fabs(moved->value - value->value) / (is_alternative ? COVERAGE : 1));
	}
	if (effect)
		warn(doubt, prepared, effect, result);
}

// SPDX-License-Identifier: GPL-3.0-or-later
#include "analysis/prepare/align.h"

#include <math.h>

#include "analysis/prepare/fronts.h"
#include "analysis/prepare/transit.h"
#include "core/base/memory.h"
#include "core/base/text.h"
#include "core/catalogue/signals.h"
#include "core/numeric/series.h"

/* Our choice: a sampling line that is sound keeps its lag within this from day to day. */
#define LAG_DRIFT_S 0.03

static bool is_gas(const char *signal)
{
	const struct known_signal *known = signal_known(signal);

	return !known || known->spec.kind == SIGNAL_GAS || text_equal(signal, "molar_mass");
}

/* NaN for a lag that is to be measured. */
static double stated_delay_s(const struct trial *trial, const struct alignment *alignment)
{
	autofree char *own = xasprintf("%s_delay_s", alignment->signal);
	const struct settings *settings = &trial->settings;
	const bool gas = is_gas(alignment->signal);

	if (settings_spec(settings, own) && settings_given(settings, own))
		return settings_number(settings, own);
	if (gas && settings_given(settings, "gas_delay_s"))
		return settings_number(settings, "gas_delay_s");
	if (alignment->is_always_measured ||
	    (gas && trial->is_recording && !alignment->is_mainstream))
		return NAN;
	return 0;
}

static double stated_time_constant_s(const struct trial *trial, const char *signal)
{
	return is_gas(signal) ?
		       settings_number(&trial->settings, "gas_response_s") / RISE_TIME_CONSTANTS :
		       NAN;
}

static double whole_s(const struct gas_lag *lag)
{
	return lag->delay_s + lag->time_constant_s;
}

static void undo(struct prepared *prepared, const struct aligned_signal *channel)
{
	const struct trial *trial = &prepared->trial;
	const char *signal = channel->alignment->signal;
	struct gas_lag lag = channel->lag;

	if (channel->is_lost) {
		prepared_put(prepared, signal, NULL);
		return;
	}
	if (channel->alignment->is_only_shifted)
		lag = (struct gas_lag){ whole_s(&lag) };
	if (whole_s(&lag) != 0 || lag.time_constant_s != 0)
		prepared_put(prepared, signal,
			     gas_lag_correct(&lag, trial_signal(trial, signal), trial->count,
					     trial->rate_hz));
}

static const struct calibrated_lag *calibrated(const struct trial *trial, const char *signal)
{
	for (size_t i = 0; i < trial->lag_count; i++)
		if (text_equal(trial->lags[i].signal, signal))
			return &trial->lags[i];
	return NULL;
}

static void take_measured(struct prepared *prepared, struct aligned_signal *channel,
			  struct gas_lag lag)
{
	const char *signal = channel->alignment->signal;
	const struct calibrated_lag *known = calibrated(&prepared->trial, signal);
	const double constant_s = stated_time_constant_s(&prepared->trial, signal);

	if (known && fabs(whole_s(&lag) - known->delay_s - known->time_constant_s) >
			     LAG_DRIFT_S + 3 * hypot(lag.uncertainty_s, known->uncertainty_s))
		result_warn(
			prepared->notes, "lag_changed",
			"%s lags by %.2f s, and did by %.2f s when it was calibrated: look for water or a kink in the sampling line",
			signal, whole_s(&lag), known->delay_s + known->time_constant_s);
	if (isfinite(constant_s)) {
		/* The sum is what the steps fix best. */
		lag.delay_s = whole_s(&lag) - constant_s;
		lag.time_constant_s = constant_s;
	}
	channel->lag = lag;
}

static bool presume_in_step(struct prepared *prepared, struct aligned_signal *channel)
{
	const char *signal = channel->alignment->signal;
	autofree char *own = xasprintf("%s_delay_s", signal);

	channel->lag = (struct gas_lag){ 0 };
	if (prepared->channels->lag.breaths)
		result_warn(
			prepared->notes, "lag_uncertain",
			"%s is out of step with the flow, and %s may be too, but cannot be timed: set %s",
			prepared->channels->alignment->signal, signal, own);
	return !settings_given(&prepared->trial.settings, own);
}

/* For a signal that could not be timed. False if there is nothing to fall back on. */
static bool take_other(struct prepared *prepared, struct aligned_signal *channel)
{
	const struct calibrated_lag *known =
		calibrated(&prepared->trial, channel->alignment->signal);

	if (known) {
		channel->lag = (struct gas_lag){ known->delay_s, known->time_constant_s,
						 hypot(known->uncertainty_s, LAG_DRIFT_S / 3) };
		return true;
	}
	if (channel->alignment->is_presumed_in_step)
		return presume_in_step(prepared, channel);
	if (!channel->alignment->is_secondary)
		return false;
	channel->is_lost = true;
	for (const struct aligned_signal *other = prepared->channels; other < channel; other++) {
		if (!other->is_lost) {
			channel->lag = other->lag;
			channel->lag.breaths = 0;
			channel->is_lost = false;
			break;
		}
	}
	return true;
}

static int settle(struct prepared *prepared, struct aligned_signal *channel,
		  const struct timed_gas *timed, struct error *error)
{
	const struct alignment *alignment = channel->alignment;
	const bool is_stated = isfinite(channel->lag.delay_s);
	struct gas_lag found = timed->lag;
	struct error why = timed->why;

	if (alignment->find && alignment->find(&found, prepared, alignment->signal, &why))
		found.breaths = 0;
	if (is_stated && found.breaths &&
	    fabs(whole_s(&found) - whole_s(&channel->lag)) > 2 * found.scatter_s)
		channel->seen = found;
	if (is_stated)
		return 0;
	if (found.breaths)
		take_measured(prepared, channel, found);
	else if (!take_other(prepared, channel))
		return refuse(error, "%s: %s", alignment->signal, why.text);
	return 0;
}

/* Some exports keep a column of zeros for an analyser that was not there. */
static bool varies(const double *values, size_t count)
{
	return values &&
	       values[series_argmax(values, count)] > values[series_argmin(values, count)];
}

static void list_channels(struct prepared *prepared)
{
	const struct trial *trial = &prepared->trial;

	for (const struct alignment *alignment = prepared->preparation->alignments;
	     alignment && alignment->signal && prepared->channel_count < PREPARED_CHANNELS;
	     alignment++)
		if (varies(trial_signal(trial, alignment->signal), trial->count))
			prepared->channels[prepared->channel_count++] = (struct aligned_signal){
				alignment,
				{ stated_delay_s(trial, alignment),
				  fmax(stated_time_constant_s(trial, alignment->signal), 0) },
			};
}

static void report(const struct prepared *prepared)
{
	bool is_first = true;

	for (size_t i = 0; i < prepared->channel_count; i++) {
		const struct aligned_signal *channel = &prepared->channels[i];
		const char *signal = channel->alignment->signal;
		autofree char *key = xasprintf("%s_lag", signal);
		autofree char *label = xasprintf("Lag of %s", signal_label(signal));

		if (!channel->lag.breaths)
			continue;
		if (is_first && is_gas(signal)) {
			gas_lag_report(&channel->lag, prepared->notes);
			is_first = false;
		}
		if (channel->alignment->is_presumed_in_step)
			result_warn(prepared->notes, "lag_found",
				    "%s %s the flow by %.3f s; that was undone", signal,
				    whole_s(&channel->lag) > 0 ? "lags" : "leads",
				    fabs(whole_s(&channel->lag)));
		value_set_uncertainty(result_add_value(prepared->notes, key, label, "s",
						       whole_s(&channel->lag)),
				      channel->lag.uncertainty_s);
	}
}

/* A first timing, of which only CO2's delay is kept. A stated lag is taken at its word. */
static void steady_the_lag(struct prepared *prepared)
{
	struct timed_gas timed[PREPARED_CHANNELS] = { 0 };
	struct prepared first = *prepared;
	struct error ignored;
	size_t co2 = 0;

	while (co2 < first.channel_count &&
	       !text_equal(first.channels[co2].alignment->signal, "co2"))
		co2++;
	if (co2 == first.channel_count || !isnan(first.channels[co2].lag.delay_s) ||
	    !transit_has_helium(&first.trial))
		return;
	first.notes = result_new("", "");
	if (!fronts_time(&first, timed, &ignored) && timed[co2].lag.breaths)
		prepared->transit = transit_measure(&first, timed[co2].lag.delay_s);
	result_free(first.notes);
	transit_undo(prepared);
	if (prepared->transit.viscous_s > 0)
		result_add_value(prepared->notes, "viscous_delay",
				 "Gas delay that follows viscosity", "s",
				 prepared->transit.viscous_s);
}

int align_measure(struct prepared *prepared, struct error *error)
{
	struct timed_gas timed[PREPARED_CHANNELS] = { 0 };

	list_channels(prepared);
	steady_the_lag(prepared);
	if (fronts_time(prepared, timed, error))
		return -1;
	for (size_t i = 0; i < prepared->channel_count; i++) {
		if (settle(prepared, &prepared->channels[i], &timed[i], error))
			return -1;
		undo(prepared, &prepared->channels[i]);
	}
	report(prepared);
	return 0;
}

void align_again(struct prepared *prepared)
{
	transit_undo(prepared);
	for (size_t i = 0; i < prepared->channel_count; i++) {
		struct aligned_signal *channel = &prepared->channels[i];

		if (prepared->doubt == DOUBT_LAGS)
			channel->lag.delay_s += channel->lag.uncertainty_s;
		if (prepared->doubt == DOUBT_STATED_LAGS && channel->seen.breaths)
			channel->lag = channel->seen;
		undo(prepared, channel);
	}
}

// SPDX-License-Identifier: GPL-3.0-or-later
/*
 * The transfer factor of one breath: Schlegelmilch and Kramme 2011, section 8.2.3, with the timing
 * of Jones and Meade 1961 and the sampling of Graham et al. 2017.
 */
#include "analysis/methods/diffusion/transfer.h"

#include <math.h>

#include "core/base/memory.h"
#include "core/numeric/series.h"
#include "core/physics/gas.h"

/* Graham et al. 2017: the discard, less below a vital capacity of 2 L; the sample and its least. */
#define DISCARD_M3	  (0.75 * LITRE)
#define SMALL_DISCARD_M3  (0.5 * LITRE)
#define SMALL_CAPACITY_M3 (2 * LITRE)
#define SAMPLE_M3	  (0.5 * LITRE)
#define LEAST_SAMPLE_M3	  (85 * MILLILITRE)

/* The same standard: the airways by weight or for want of it, and where the hold starts. */
#define DEAD_SPACE_M3_KG  (2.2 * MILLILITRE)
#define USUAL_AIRWAYS_M3  (150 * MILLILITRE)
#define JONES_MEADE_SHARE 0.3

/* The rest are our choices. The front has passed after this many times its own volume. */
#define FRONT_CLEARED 2.5

/* A larger front is no dead space, and a later gas moves the front by over 100 mL. */
#define MOST_FRONT_M3 (0.45 * LITRE)
#define ALIGNED_S     0.06

/* A mass balance needs so much of the breath back, and matters once the tracer falls so far. */
#define EMPTIED_SHARE 0.8
#define UNEVEN_FALL   0.025

#define VOLUME_STEPS 40

/* Of the expired volume: beyond it, airways close. */
#define INTRABREATH_END 0.85

/* Acetylene returns from the kidneys after about 10 s (Smith et al., Sci Rep 11:5252, 2021). */
#define RECIRCULATION_S 10.0

/* Of the alveolar volume at full lungs: some 0.6 L in an adult. */
#define TISSUE_SHARE 0.1

/* A breath is on oxygen when its PO2 is above this; on air it is below 20 kPa. */
#define OXYGEN_PO2_PA (30 * KILOPASCAL)

bool transfer_is_intrabreath(const struct trial *trial)
{
	return settings_is(&trial->settings, "technique", "intrabreath");
}

bool transfer_adjusts_cohb(const struct trial *trial)
{
	return settings_number(&trial->settings, "cohb_pct") > 2 * PERCENT;
}

static void choose_dead_space(struct transfer *transfer, const struct test_breath *breath)
{
	const struct settings *settings = &transfer->trial->settings;
	const double apparatus_m3 = settings_number(settings, "apparatus_mL");
	const struct {
		double volume_m3;
		const char *source;
	} choices[] = {
		{ settings_number(settings, "dead_space_mL"), "as set" },
		{ breath->front_m3 < MOST_FRONT_M3 && !(breath->late_s > ALIGNED_S) ?
			  breath->front_m3 :
			  NAN,
		  "measured from the tracer's front" },
		{ DEAD_SPACE_M3_KG * settings_number(settings, "weight_kg") + apparatus_m3,
		  "2.2 mL/kg" },
		{ USUAL_AIRWAYS_M3 + apparatus_m3, NULL },
	};
	size_t i = 0;

	while (isnan(choices[i].volume_m3))
		i++;
	transfer->dead_space_m3 = choices[i].volume_m3;
	transfer->stale_m3 = i ? breath->stale_m3 : 0;
	transfer->dead_space_source = choices[i].source;
}

static int choose_sample(struct transfer *transfer, const struct test_breath *breath,
			 struct error *error)
{
	const struct settings *settings = &transfer->trial->settings;
	double available = breath->tracer.expired.expired_m3;
	double discard = settings_number(settings, "discard_mL");
	double sample = settings_number(settings, "sample_mL");

	if (isnan(discard)) {
		discard = transfer->inspired_m3 < SMALL_CAPACITY_M3 ? SMALL_DISCARD_M3 : DISCARD_M3;
		discard = fmin(discard, transfer->inspired_m3 / 2);
		discard = fmax(discard, fmin(FRONT_CLEARED * breath->front_m3, 0.6 * available));
	}
	if (isnan(sample))
		sample = fmin(SAMPLE_M3, transfer->inspired_m3 / 4);
	transfer->discard_m3 = discard;
	transfer->sample_m3 = fmin(sample, 0.98 * available - discard);
	if (transfer->sample_m3 < fmin(sample, LEAST_SAMPLE_M3))
		return refuse(
			error,
			"the expiration of %.2f L leaves no alveolar sample after %.2f L is discarded",
			available / LITRE, discard / LITRE);
	return 0;
}

/* Inspiration starts where the tangent at its peak flow meets the level it rose from. */
static double extrapolated_start(const struct lung_trace *trace, struct excursion part)
{
	const double *flow = trace->calm_flow + part.from;
	size_t count = part.to - part.from + 1;
	size_t peak = part.volume_m3 > 0 ? series_argmin(flow, count) : series_argmax(flow, count);
	double moved = trace->volume[part.from] - trace->volume[part.from + peak];

	return (double)(part.from + peak) - moved / flow[peak] * trace->trial->rate_hz;
}

static void time_breath(struct transfer *transfer, const struct test_breath *breath)
{
	const struct lung_trace *trace = breath->trace;
	const struct trial *trial = trace->trial;
	const double *pressure = trial_signal(trial, "mouth_pressure");
	struct excursion in = breath->in, out = breath->out;
	double start_s = trial_time(trial, extrapolated_start(trace, in));
	double filled_s = trial_time(trial, trace_index_after(trace, in, 0.9 * in.volume_m3));

	transfer->inspiration_s =
		trial_time(trial, trace_index_after(trace, in, 0.85 * in.volume_m3)) - start_s;
	transfer->hold_from_s = start_s + JONES_MEADE_SHARE * (filled_s - start_s);
	transfer->sample_from_s =
		trial_time(trial, trace_index_after(trace, out, transfer->discard_m3));
	transfer->sample_to_s = trial_time(
		trial, trace_index_after(trace, out, transfer->discard_m3 + transfer->sample_m3));
	transfer->hold_s =
		(transfer->sample_from_s + transfer->sample_to_s) / 2 - transfer->hold_from_s;
	transfer->sampling_s =
		transfer->sample_to_s - trial_time(trial, extrapolated_start(trace, out));
	transfer->escaped_m3 = trace->volume[in.to] - trace->volume[out.from];
	transfer->hold_pressure_pa = pressure ? stats_mean(pressure + in.to, out.from - in.to) :
						NAN;
}

static double sample_mean(const struct transfer *transfer, const struct test_breath *breath,
			  const double *gas)
{
	return test_breath_mean(breath, gas, transfer->discard_m3,
				transfer->discard_m3 + transfer->sample_m3);
}

static double last_tracer(const struct test_breath *breath)
{
	double expired = breath->tracer.expired.expired_m3;

	return test_gas_share(&breath->tracer, test_breath_mean(breath, breath->tracer.aligned,
								0.9 * expired, 0.98 * expired));
}

/* Where the tracer still falls after the sample, the sample does not stand for the whole lung. */
static bool needs_mass_balance(const struct test_breath *breath, double dilution)
{
	const struct settings *settings = &breath->trace->trial->settings;

	if (!settings_is(settings, "volume_by", "auto"))
		return settings_is(settings, "volume_by", "mass-balance");
	return -breath->out.volume_m3 > EMPTIED_SHARE * breath->in.volume_m3 &&
	       last_tracer(breath) < (1 - UNEVEN_FALL) * dilution;
}

/*
 * The tracer that did not come back is still in the lung, at the end-expiratory fraction. Unlike
 * the sample, this sees the units that empty late.
 */
static double volume_by_mass_balance(const struct transfer *transfer,
				     const struct test_breath *breath)
{
	const struct test_gas *tracer = &breath->tracer;
	double expired = tracer->expired.expired_m3;
	double mean = test_gas_share(tracer, stats_mean(tracer->expired.fraction, EXPIROGRAM_BINS));

	return (transfer->inspired_m3 - transfer->stale_m3 - mean * expired) / last_tracer(breath) +
	       expired - transfer->dead_space_m3;
}

/*
 * Newth et al. 1977. CO falls against the tracer at a rate of TLCO R T / VA(t), so the logarithm of
 * their ratio is a line in the integral of dt / VA. The gas at the mouth left the alveoli one dead
 * space earlier. Gives TLCO R T, or the like for a gas of which the tissue holds that much more.
 */
static double intrabreath_conductance(const struct transfer *transfer,
				      const struct test_breath *breath, const struct test_gas *gas,
				      double held_m3, double until_s)
{
	const struct expirogram *tracer = &breath->tracer.expired;
	double exposure[EXPIROGRAM_BINS], ratio[EXPIROGRAM_BINS], sum = 0, before = NAN;
	size_t count = 0;

	for (size_t i = 0; i < EXPIROGRAM_BINS; i++) {
		double volume = tracer->volume_m3[i], left = volume - transfer->dead_space_m3, at;

		if (volume < transfer->discard_m3 || volume > INTRABREATH_END * tracer->expired_m3)
			continue;
		at = trace_index_after(breath->trace, breath->out, left) / transfer->trial->rate_hz;
		if (transfer->trial->start_s + at > until_s)
			break;
		if (count)
			sum += (at - before) / (transfer->alveolar_m3 + held_m3 - left);
		before = at;
		exposure[count] = sum;
		ratio[count++] = log(test_gas_share(gas, gas->expired.fraction[i]) /
				     test_gas_share(&breath->tracer, tracer->fraction[i]));
	}
	return count < EXPIROGRAM_BINS / 10 ? NAN : -stats_line(exposure, ratio, count).slope;
}

/* Blood carries acetylene off as it does CO, but is in balance with it: the conductance is Q λ. */
static double blood_flow(const struct transfer *transfer, const struct test_breath *breath)
{
	const struct settings *settings = &transfer->trial->settings;
	const double partition =
		settings_number(settings, "bunsen_c2h2") * BODY_TEMPERATURE_K / ZERO_CELSIUS_K;
	const double tissue_m3 = settings_given(settings, "lung_tissue_mL") ?
					 settings_number(settings, "lung_tissue_mL") :
					 TISSUE_SHARE * transfer->alveolar_m3;

	if (!breath->acetylene.aligned || !transfer_is_intrabreath(transfer->trial))
		return NAN;
	return intrabreath_conductance(transfer, breath, &breath->acetylene, partition * tissue_m3,
				       transfer->hold_from_s + RECIRCULATION_S) /
	       partition;
}

/* The mean of exp(rate * exposure) over equal steps of volume, between two volumes of a part. */
static double mean_growth(const struct lung_trace *trace, struct excursion part,
			  const double *exposure, double from_m3, double to_m3, double rate)
{
	double sum = 0;

	for (int i = 0; i < VOLUME_STEPS; i++) {
		double volume = from_m3 + (to_m3 - from_m3) * (i + 0.5) / VOLUME_STEPS;

		sum += exp(rate * series_at(exposure, trace->trial->count,
					    trace_index_after(trace, part, volume)));
	}
	return sum / VOLUME_STEPS;
}

/*
 * Graham, Dosman and Cotton 1980. In place of one hold time, each part of the gas loses CO from when
 * it reaches the alveoli until it leaves them, at the rate that their volume then gives.
 */
static double three_equation_conductance(const struct transfer *transfer,
					 const struct test_breath *breath, double log_ratio)
{
	const struct lung_trace *trace = breath->trace;
	autofree double *exposure = xcalloc(trace->trial->count, sizeof(*exposure));
	double conductance = transfer->alveolar_m3 * log_ratio / transfer->hold_s;
	double dead = transfer->dead_space_m3, first = transfer->discard_m3 - dead;

	for (size_t i = breath->in.from + 1; i <= breath->out.to; i++) {
		double volume =
			transfer->alveolar_m3 + trace->volume[i] - trace->volume[breath->in.to];

		exposure[i] = exposure[i - 1] + 1 / (trace->trial->rate_hz * fmax(volume, dead));
	}
	for (int pass = 0; pass < 4; pass++)
		conductance *=
			-log_ratio /
			log(mean_growth(trace, breath->in, exposure, dead + transfer->stale_m3,
					transfer->inspired_m3, conductance) *
			    mean_growth(trace, breath->out, exposure, fmax(first, 0),
					first + transfer->sample_m3, -conductance));
	return conductance;
}

static double alveolar_po2(const struct transfer *transfer, const struct test_breath *breath)
{
	const struct trial *trial = transfer->trial;
	const double *o2 = trial_signal(trial, "o2");

	if (!o2 || settings_given(&trial->settings, "alveolar_po2_kPa"))
		return settings_number(&trial->settings, "alveolar_po2_kPa");
	return sample_mean(transfer, breath, o2) *
	       settings_number(&trial->settings, "pressure_kPa");
}

static double largest_excursion(const struct lung_trace *trace)
{
	double largest = 0;

	for (size_t i = 0; i < trace->excursion_count; i++)
		largest = fmax(largest, fabs(trace_flowing(trace, trace->excursions[i]).volume_m3));
	return largest;
}

int transfer_measure(struct transfer *transfer, const struct test_breath *breath,
		     struct error *error)
{
	const struct trial *trial = breath->trace->trial;
	struct test_gas co = breath->co;
	double dilution, remaining, followed, conductance;

	*transfer = (struct transfer){
		.trial = trial,
		.inspired_m3 = breath->in.volume_m3,
		.capacity_m3 = largest_excursion(breath->trace),
		.co_background = co.background,
		.has_acetylene = breath->acetylene.aligned,
		.late_s = breath->late_s,
		.inspired_dip = breath->inspired_dip,
	};
	if (transfer_adjusts_cohb(trial))
		co.background = 0;
	choose_dead_space(transfer, breath);
	if (transfer->dead_space_m3 + transfer->stale_m3 >= transfer->inspired_m3)
		return refuse(error, "the inspiration of %.2f L does not clear the dead space",
			      transfer->inspired_m3 / LITRE);
	if (choose_sample(transfer, breath, error))
		return -1;
	time_breath(transfer, breath);

	dilution = test_gas_share(&breath->tracer,
				  sample_mean(transfer, breath, breath->tracer.aligned));
	remaining = test_gas_share(&co, sample_mean(transfer, breath, co.aligned));
	if (!(dilution > 0.1 && dilution < 0.98))
		return refuse(
			error,
			"the alveolar sample holds %.0f %% of the inspired tracer, which no lung gives; check the analyser and gas_delay_s",
			dilution / PERCENT);
	transfer->by_mass_balance = needs_mass_balance(breath, dilution);
	transfer->alveolar_m3 =
		transfer->by_mass_balance ?
			volume_by_mass_balance(transfer, breath) :
			(transfer->inspired_m3 - transfer->stale_m3 - transfer->dead_space_m3) /
				dilution;

	/* VA at STPD over the dry gas's pressure is VA at BTPS over R T, at any altitude. */
	followed = transfer_is_intrabreath(trial) ?
			   intrabreath_conductance(transfer, breath, &co, 0, INFINITY) :
			   three_equation_conductance(transfer, breath, log(dilution / remaining));
	if (transfer_is_intrabreath(trial) ||
	    settings_is(&trial->settings, "timing", "three-equation"))
		conductance = followed;
	else
		conductance = transfer->alveolar_m3 * log(dilution / remaining) / transfer->hold_s;
	transfer->tlco = conductance / (GAS_CONSTANT * BODY_TEMPERATURE_K);
	transfer->three_equation_tlco = transfer->tlco * followed / conductance;
	if (!(transfer->tlco > 0 && isfinite(transfer->tlco)))
		return refuse(
			error,
			"no uptake of CO can be measured: the sample holds %.0f %% of the inspired CO and %.0f %% of the tracer; check the CO analyser",
			remaining / PERCENT, dilution / PERCENT);
	transfer->alveolar_po2_pa = alveolar_po2(transfer, breath);
	transfer->on_oxygen = transfer->alveolar_po2_pa > OXYGEN_PO2_PA;
	transfer->blood_flow_m3_s = blood_flow(transfer, breath);
	return 0;
}

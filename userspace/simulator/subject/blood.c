// SPDX-License-Identifier: GPL-3.0-or-later
#include "simulator/subject/blood.h"

#include <math.h>

#define RESTING_FLOW_M3_S (5.5 * LITRE / MINUTE)

/*
 * The kidneys' mass, share and transit are those of Smith et al., Sci Rep 11:5252 (2021). The
 * others are round values for an adult at rest, and are assumed.
 */
static const struct {
	double share;
	double volume_m3;
	double transit_s; /* from the lung back to the lung, without the organ itself */
} organs[BLOOD_STORES] = {
	{ 0.20, 0.3 * LITRE, 10 }, /* kidneys */
	{ 0.18, 1.8 * LITRE, 13 }, /* brain and heart */
	{ 0.27, 3.9 * LITRE, 25 }, /* gut and liver */
	{ 0.35, 35 * LITRE, 30 }, /* muscle and skin, which take all the flow that work adds */
};

static const enum gas tracers[BLOOD_TRACERS] = { GAS_C2H2, GAS_CH4 };

static void circulate(struct blood *blood, double step_s)
{
	for (int g = 0; g < BLOOD_TRACERS; g++) {
		blood->venous[g] = 0;
		for (int k = 0; k < BLOOD_STORES && blood->request.recirculates; k++) {
			struct blood_store *store = &blood->stores[k];
			double passing = blood->arterial[g];

			for (int v = 0; v < BLOOD_VESSELS; v++) {
				store->vessel[v][g] += (passing - store->vessel[v][g]) * step_s /
						       (store->vessel_s + step_s);
				passing = store->vessel[v][g];
			}
			store->organ[g] +=
				(passing - store->organ[g]) * step_s / (store->organ_s + step_s);
			blood->venous[g] += store->share * store->organ[g];
		}
		blood->arterial[g] = 0;
	}
}

static void exchange(void *context, const struct lung *lung, size_t unit, double step_s,
		     struct mixture *uptake)
{
	const struct lung_shares *shares = &lung->shape.shares[unit];
	struct blood *blood = context;

	if (unit == 0)
		circulate(blood, step_s);
	for (int g = 0; g < BLOOD_TRACERS; g++) {
		/* A litre of liquid holds this many litres of the BTPS gas, were it the pure tracer. */
		const double held = blood->request.bunsen[g] * BODY_TEMPERATURE_K / ZERO_CELSIUS_K;
		const double alveolar = lung->units[unit].gas.of[tracers[g]];
		const double tissue_m3 = held * blood->request.tissue_m3 * shares->volume;
		const double gas_m3 = lung->units[unit].volume_m3;
		const double shared = (alveolar * gas_m3 + blood->tissue[unit][g] * tissue_m3) /
				      (gas_m3 + tissue_m3);

		uptake->of[tracers[g]] += tissue_m3 * (shared - blood->tissue[unit][g]) +
					  held * blood->request.flow_m3_s * shares->perfusion *
						  step_s * (shared - blood->venous[g]);
		blood->tissue[unit][g] = shared;
		blood->arterial[g] += shares->perfusion * shared;
	}
}

void blood_connect(struct blood *blood, const struct blood_request *request, struct lung *lung)
{
	const double flow = request->flow_m3_s, resting = fmin(flow, RESTING_FLOW_M3_S);

	*blood = (struct blood){ .request = *request };
	for (int k = 0; k < BLOOD_STORES; k++) {
		const double own =
			organs[k].share * resting + (k == BLOOD_STORES - 1 ? flow - resting : 0);

		/* Part of the way is shared, and quickens with the whole flow. */
		blood->stores[k] = (struct blood_store){
			.share = own / flow,
			.vessel_s = organs[k].transit_s / BLOOD_VESSELS *
				    pow(RESTING_FLOW_M3_S / flow, 0.25) *
				    pow(organs[k].share * RESTING_FLOW_M3_S / own, 0.25),
			.organ_s = organs[k].volume_m3 / own,
		};
	}
	lung->exchange = exchange;
	lung->context = blood;
}

// SPDX-License-Identifier: GPL-3.0-or-later
#include "tests/support/plug-lung.h"

#include "core/base/text.h"
#include "core/numeric/random.h"

#define ALVEOLAR_CO2 0.05
#define MOST_BREATHS 300
#define SUBSTEPS     10

struct plug_breath {
	double start_s, in_s, out_s, volume_m3;
	double supply, before, after; /* The tracer: supplied, and alveolar on each side of it. */
};

struct plan {
	struct plug_lung lung;
	struct plug_breath breaths[MOST_BREATHS];
	size_t count, first; /* of the washout */
	double end_s;
};

static double given_or(double value, double fallback)
{
	return value > 0 ? value : fallback;
}

static void dilute(const struct plug_lung *lung, double levels[2], struct plug_breath *breath)
{
	double slow = lung->slow_share, stale_m3 = lung->dead_space_m3 + lung->reinspired_m3;
	double slow_flow = slow / (slow + given_or(lung->slow_ratio, 1) * (1 - slow));
	double entering =
		stale_m3 * breath->before + (breath->volume_m3 - stale_m3) * breath->supply;

	for (int k = 0; k < (slow > 0 ? 2 : 1); k++) {
		double volume_m3 = (k ? slow : 1 - slow) * (lung->frc_m3 - lung->dead_space_m3);
		double share = k ? slow_flow : 1 - slow_flow;

		levels[k] = (volume_m3 * levels[k] + share * entering) /
			    (volume_m3 + share * breath->volume_m3);
		breath->after += share * levels[k];
	}
}

static void plan_breaths(struct plan *plan, struct random *random)
{
	const struct plug_lung *lung = &plan->lung;
	double first_level = lung->wash_in_breaths ? 0 : lung->level;
	double levels[2] = { first_level, first_level }, spread = lung->irregularity;
	size_t below = 0;

	plan->first = lung->breaths_before + lung->wash_in_breaths;
	while (lung->washout_breaths ? plan->count < plan->first + lung->washout_breaths :
				       below < 5) {
		struct plug_breath *breath = &plan->breaths[plan->count];

		assert_true(plan->count < MOST_BREATHS);
		breath->start_s = plan->end_s;
		breath->in_s =
			0.45 * lung->period_s * random_uniform(random, 1 - spread, 1 + spread);
		breath->out_s =
			0.55 * lung->period_s * random_uniform(random, 1 - spread, 1 + spread);
		breath->volume_m3 = lung->tidal_m3 * random_uniform(random, 1 - spread, 1 + spread);
		breath->before = plan->count ? breath[-1].after : first_level;
		if (plan->count < plan->first)
			breath->supply = plan->count < lung->breaths_before ? first_level :
									      lung->level;
		dilute(lung, levels, breath);
		below += plan->count >= plan->first && breath->after < lung->level / 40;
		plan->end_s += breath->in_s + breath->out_s + lung->pause_s;
		plan->count++;
	}
}

/* The index that the standard gives, from the model's own sums; NaN if the target is not reached. */
static double true_index(const struct plan *plan, double target, struct plug_truth *truth)
{
	const struct plug_lung *lung = &plan->lung;
	double start = plan->breaths[plan->first].before, net_m3 = 0, expired_m3 = 0;

	for (size_t i = plan->first; i < plan->count; i++) {
		const struct plug_breath *breath = &plan->breaths[i];

		net_m3 += (breath->volume_m3 - lung->dead_space_m3) * breath->after -
			  lung->reinspired_m3 * breath->before;
		expired_m3 += breath->volume_m3 - lung->reinspired_m3;
		truth->frc_m3 = net_m3 / (start - breath->after);
		truth->breaths = i + 1 - plan->first;
		if (breath->after < target * start)
			return expired_m3 / truth->frc_m3;
	}
	return NAN;
}

struct instant {
	double flow_m3_s, tracer, co2;
};

static struct instant instant_at(const struct plan *plan, size_t *cursor, double time_s)
{
	const struct plug_breath *breath;
	double within_s, phase_s, part, moved_m3, flow;
	bool inspiring;

	while (*cursor + 1 < plan->count && plan->breaths[*cursor + 1].start_s <= time_s)
		++*cursor;
	breath = &plan->breaths[*cursor];
	within_s = fmax(time_s - breath->start_s, 0);
	inspiring = within_s < breath->in_s;
	phase_s = inspiring ? breath->in_s : breath->out_s;
	part = fmin((inspiring ? within_s : within_s - breath->in_s) / phase_s, 1);
	moved_m3 = breath->volume_m3 * (plan->lung.square ? part : (1 - cos(M_PI * part)) / 2);
	flow = breath->volume_m3 / phase_s * (plan->lung.square ? 1 : M_PI / 2 * sin(M_PI * part));

	if (inspiring && moved_m3 < plan->lung.reinspired_m3)
		return (struct instant){ -flow, breath->before, ALVEOLAR_CO2 };
	if (inspiring || moved_m3 < plan->lung.dead_space_m3)
		return (struct instant){ inspiring ? -flow : flow, breath->supply, 0 };
	return (struct instant){ part < 1 ? flow : 0, breath->after, ALVEOLAR_CO2 };
}

static void sample(const struct plan *plan, struct trial *trial, struct random *random)
{
	const struct plug_lung *lung = &plan->lung;
	double *flow = trial_add_signal(trial, "flow"),
	       *tracer = trial_add_signal(trial, lung->tracer);
	double *co2 = lung->with_co2 ? trial_add_signal(trial, "co2") : NULL;
	double step_s = 1 / lung->rate_hz / SUBSTEPS;
	double gain = lung->rise_s > 0 ? -expm1(-step_s * log(9) / lung->rise_s) : 1;
	size_t now = 0, then = 0;
	struct instant seen = instant_at(plan, &then, 0);

	for (size_t i = 0; i < trial->count; i++) {
		double time_s = (double)i / lung->rate_hz;

		for (int k = SUBSTEPS - 1; k >= 0; k--) {
			struct instant gas = instant_at(
				plan, &then, time_s - lung->delay_s - (k + 0.5) * step_s);

			seen.tracer += gain * (gas.tracer - seen.tracer);
			seen.co2 += gain * (gas.co2 - seen.co2);
		}
		flow[i] = instant_at(plan, &now, time_s).flow_m3_s;
		tracer[i] = text_equal(lung->tracer, "o2") ? 1 - seen.tracer - seen.co2 :
							     seen.tracer;
		tracer[i] += random_normal(random, 0, lung->noise * lung->level);
		if (co2)
			co2[i] = seen.co2 + random_normal(random, 0, lung->noise * ALVEOLAR_CO2);
	}
}

struct trial plug_lung_trial(const struct plug_lung *lung, const char *method, const char *settings,
			     struct plug_truth *truth)
{
	autofree struct plan *plan = xcalloc(1, sizeof(*plan));
	struct random random = random_seeded(lung->seed);
	struct trial trial;

	plan->lung = *lung;
	plan->lung.period_s = given_or(lung->period_s, 4);
	plan->lung.level = given_or(lung->level, 0.79);
	plan->lung.rate_hz = given_or(lung->rate_hz, 100);
	plan->lung.tracer = lung->tracer ? lung->tracer : "he";
	plan_breaths(plan, &random);
	truth->lci_5 = true_index(plan, 0.05, truth);
	truth->lci = true_index(plan, 0.025, truth);
	truth->alveolar_co2 = ALVEOLAR_CO2;

	trial = make_trial(method, plan->lung.rate_hz, (size_t)(plan->end_s * plan->lung.rate_hz),
			   settings);
	sample(plan, &trial, &random);
	return trial;
}

struct result *plug_lung_washout(const struct plug_lung *lung, const char *settings,
				 struct plug_truth *truth, struct error *error)
{
	struct trial trial = plug_lung_trial(lung, "washout", settings, truth);
	struct result *result =
		analysis_run_trials(method_find("washout", error), &trial, 1, error);

	trial_clear(&trial);
	return result;
}

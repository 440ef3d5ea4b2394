// SPDX-License-Identifier: GPL-3.0-or-later
/* Cardiac output by the indirect CO2 Fick method: Schlegelmilch and Kramme (2011), section 8.2.6. */
#include <math.h>

#include "analysis/methods/method.h"
#include "analysis/methods/rebreathing/balance.h"
#include "analysis/prepare/bag.h"
#include "analysis/prepare/conditions.h"
#include "analysis/prepare/gas.h"
#include "core/base/memory.h"

#include "core/numeric/statistics.h"
#include "core/physics/blood-co2.h"
#include "core/physics/gas.h"

/* Our choices: the last minute on air, and the fewest breaths that fix the balance's unknowns. */
#define AIR_S		   60.0
#define FEWEST_AIR_BREATHS 5
#define FEWEST_BAG_BREATHS 3

/* Shares of the venous to arterial difference: the plateau's miss, and a drift on air. */
#define FAR_FROM_PLATEAU 0.3
#define UNSTEADY	 0.3

/* The method's target: an uneven lung or a poor fit that moves the result further is warned of. */
#define TOLERATED 0.1

/* Of the volume breathed on the bag. Deeper breaths and oxygen uptake explain less. */
#define LEAK_SHARE 0.25

/* Cardiac output is about 5 L/min and six times the gas exchange; no athlete's reaches the most. */
#define USUAL_BASE_M3_S (5 * LITRE / MINUTE)
#define USUAL_PER_CO2	6.0
#define HIGH_OUTPUT	1.4
#define MOST_FLOW_M3_S	(50 * LITRE / MINUTE)

/* Standard, measured on simulated subjects: what the balance leaves open of the difference in PCO2. */
#define DIFFERENCE_ERROR_PA (0.035 * KILOPASCAL)

/* The same: by this share of that difference the venous PCO2 of an obstructed lung reads low. */
#define UNEVEN_SHORTFALL 0.17

/* The same, for a minute of CO2 output: the body's stores, and the sensors' calibration. */
#define OUTPUT_ERROR 0.036

struct test {
	const struct trial *trial;
	const struct breath_list *list;
	const double *co2;
	size_t first_bag; /* in the list */
	struct bag_breath *breaths;
	struct balance balance;
	double arterial_pa, output_m3_s;
};

static double content(double pco2_pa, const void *context)
{
	const struct settings *settings = context;

	if (settings_is(settings, "curve", "mchardy"))
		return blood_co2_content_mchardy(pco2_pa);
	return blood_co2_content(pco2_pa, settings_number(settings, "hb_g_dL"),
				 settings_number(settings, "base_excess_mmol_L"));
}

static bool is_on_bag(const struct test *test, size_t index)
{
	return breath_inspired_level(test->list, &test->list->breaths[index], test->co2) > BAG_CO2;
}

/*
 * On air, alveolar CO2 rises from the start of expiration until the dead space has been breathed
 * back in, and is at its mean half-way. The middle of phase III left the alveoli before that.
 */
static void read_alveolar(struct bag_breath *row, const struct test *test,
			  const struct breath *breath)
{
	const struct breath_list *list = test->list;
	struct expirogram_shape shape;
	struct expirogram curve;
	double fresh, left;

	row->alveolar = row->end_tidal;
	if (!expirogram_of(&curve, list, breath, test->co2))
		return;
	shape = expirogram_shape(&curve, row->inspired, NAN);
	if (isnan(shape.dead_space_m3))
		return;
	fresh = breath->end + breath_index_inspired(list, breath, shape.dead_space_m3) -
		breath->inspiration_start;
	left = breath_index_expired(list, breath, (curve.expired_m3 - shape.dead_space_m3) / 2);
	row->alveolar = shape.phase3.intercept +
			shape.phase3.slope * (shape.dead_space_m3 + curve.expired_m3) / 2;
	row->early_s = ((breath->expiration_start + fresh) / 2 - left) / list->rate_hz;
}

static struct bag_breath describe(const struct test *test, size_t index)
{
	const struct breath_list *list = test->list;
	const struct breath *breath = &list->breaths[index];
	struct bag_breath row = {
		.start_s = trial_time(test->trial, breath->inspiration_start),
		.duration_s = (breath->end - breath->inspiration_start) / list->rate_hz,
		.inspired = breath_inspired_level(list, breath, test->co2),
		.end_tidal = breath_end_tidal(list, breath, test->co2),
		.net_m3 = breath_list_volume(list, breath->inspiration_start, breath->end),
		.net_co2_m3 =
			breath_gas_volume(list, test->co2, breath->inspiration_start, breath->end),
	};
	double before, inspiring = (breath->expiration_start - breath->inspiration_start) /
				   (breath->end - breath->inspiration_start);

	if (index < test->first_bag) {
		read_alveolar(&row, test, breath);
		return row;
	}
	/* The bag's gas reaches the alveoli in the second half of the inspiration. */
	before = breath_end_tidal(list, breath - 1, test->co2);
	row.alveolar = row.end_tidal + (before - row.end_tidal) * 0.6 * inspiring;
	return row;
}

static double seconds_between(const struct test *test, size_t first, size_t last)
{
	return (test->list->breaths[last].end - test->list->breaths[first].inspiration_start) /
	       test->list->rate_hz;
}

static int choose_breaths(struct test *test, struct error *error)
{
	const struct breath_list *list = test->list;
	double longest_s = settings_number(&test->trial->settings, "recirculation_s");
	size_t bag = 0, first, last;

	while (bag < list->count && !is_on_bag(test, bag))
		bag++;
	if (bag == list->count)
		return refuse(error,
			      "there is no rebreathing: in every breath CO2 falls below %.1f %%",
			      BAG_CO2 / PERCENT);
	if (bag < FEWEST_AIR_BREATHS)
		return refuse(error,
			      "%zu breaths of air come before the bag, and CO2 output needs %d",
			      bag, FEWEST_AIR_BREATHS);
	for (last = bag;
	     last < list->count && is_on_bag(test, last) && breath_list_follows(list, last) &&
	     (last - bag < FEWEST_BAG_BREATHS || seconds_between(test, bag, last) <= longest_s);)
		last++;
	if (last - bag < FEWEST_BAG_BREATHS)
		return refuse(
			error,
			"there are %zu whole breaths on the bag without a gap, and the balance needs %d",
			last - bag, FEWEST_BAG_BREATHS);
	for (first = bag - 1;
	     first && breath_list_follows(list, first) &&
	     (bag - first <= FEWEST_AIR_BREATHS || seconds_between(test, first, bag - 1) < AIR_S);)
		first--;
	if (bag - first < FEWEST_AIR_BREATHS)
		return refuse(
			error,
			"%zu breaths of air without a gap come before the bag, and CO2 output needs %d",
			bag - first, FEWEST_AIR_BREATHS);

	test->first_bag = bag;
	test->breaths = xcalloc(last - first, sizeof(*test->breaths));
	for (size_t i = first; i < last; i++) {
		test->breaths[i - first] = describe(test, i);
		if (isnan(test->breaths[i - first].net_co2_m3))
			return refuse(error, "CO2 has a gap in the breath at %.1f s",
				      test->breaths[i - first].start_s);
	}
	test->balance.breaths = test->breaths;
	test->balance.air_count = bag - first;
	test->balance.bag_count = last - bag;
	return 0;
}

static double end_tidal_pa(const struct test *test)
{
	return test->balance.pressure_pa * stats_median_of(&test->breaths->end_tidal,
							   sizeof(*test->breaths),
							   test->balance.air_count);
}

static void find_arterial(struct test *test, const struct fick *fick, struct result *result)
{
	const struct settings *settings = &test->trial->settings;
	const char *source = "mean alveolar";

	test->arterial_pa = fick->alveolar_pa;
	if (settings_given(settings, "paco2_kPa")) {
		source = "blood sample";
		test->arterial_pa = settings_number(settings, "paco2_kPa");
	} else if (settings_is(settings, "arterial", "end-tidal")) {
		source = "end-tidal";
		test->arterial_pa = end_tidal_pa(test);
	}
	result_add_finding(result, "arterial", "Arterial PCO2", "%s", source);
}

static void check_quality(const struct test *test, const struct fick *fick, struct result *result)
{
	const struct balance *balance = &test->balance;
	const struct bag_breath *bag = test->breaths + balance->air_count,
				*last = bag + balance->bag_count - 1;
	double difference_pa = fick->venous_pa - test->arterial_pa, net_m3 = 0, moved_m3 = 0;
	double bag_s = last->start_s + last->duration_s - bag->start_s;
	size_t half = balance->air_count / 2;
	double drift_pa = balance->pressure_pa *
			  (stats_median_of(&test->breaths[half].alveolar, sizeof(*bag), half) -
			   stats_median_of(&test->breaths->alveolar, sizeof(*bag), half));

	for (size_t i = 0; i < balance->bag_count; i++) {
		net_m3 += bag[i].net_m3;
		moved_m3 += test->list->breaths[test->first_bag + i].inspired_m3;
	}
	if (fabs(fick->plateau_pa - fick->venous_pa) > FAR_FROM_PLATEAU * difference_pa)
		result_warn(
			result, "no_equilibrium",
			"No equilibrium: the lung stays %.2f kPa from the venous PCO2, which is extrapolated; repeat with %s CO2 in the bag",
			fabs(fick->plateau_pa - fick->venous_pa) / KILOPASCAL,
			fick->plateau_pa < fick->venous_pa ? "more" : "less");
	if (settings_given(&test->trial->settings, "paco2_kPa") &&
	    test->output_m3_s > (1 + TOLERATED) * fick->flow_m3_s)
		result_warn(
			result, "uneven_lung",
			"Arterial PCO2 is %.2f kPa above the alveolar. If slowly ventilated regions or the CO2 analyser's calibration cause that, cardiac output lies between this result and %.1f L/min",
			(test->arterial_pa - fick->alveolar_pa) / KILOPASCAL,
			fick->flow_m3_s * MINUTE / LITRE);
	if (fabs(drift_pa) > UNSTEADY * difference_pa)
		result_warn(result, "unsteady",
			    "No steady state: alveolar CO2 moves by %.2f kPa in the time on air",
			    drift_pa / KILOPASCAL);
	if (fabs(net_m3) > LEAK_SHARE * moved_m3)
		result_warn(result, "leak",
			    "Leak: on the bag, %.1f L is inspired and %.1f L expired",
			    moved_m3 / LITRE, (moved_m3 + net_m3) / LITRE);
	if (bag_s > settings_number(&test->trial->settings, "recirculation_s"))
		result_warn(
			result, "recirculation",
			"%d breaths on the bag take %.0f s, so blood may have come round again: breathe faster",
			FEWEST_BAG_BREATHS, bag_s);
	if (test->output_m3_s > HIGH_OUTPUT * (USUAL_BASE_M3_S + USUAL_PER_CO2 * fick->co2_m3_s))
		result_warn(
			result, "high_output",
			"Cardiac output is far above what is usual for this CO2 output; a leak at the mouthpiece does that, so repeat the test");
	if (fick->flow_error_m3_s > TOLERATED * fick->flow_m3_s)
		result_warn(
			result, "poor_fit",
			"The breaths on the bag fit the lung's balance poorly: repeat the test");
}

/* With a blood sample above the alveolar gas, the interval reaches down to the result without it. */
static void add_output(const struct test *test, const struct fick *fick, struct result *result)
{
	const bool has_sample = settings_given(&test->trial->settings, "paco2_kPa");
	const double difference_pa = fick->venous_pa - test->arterial_pa;
	/* The analyser's gain cancels in a difference only if it measures both ends. */
	const double span_pa = SPAN_GAS_ERROR * (has_sample ? fick->venous_pa : difference_pa);
	const double share = hypot(DIFFERENCE_ERROR_PA, span_pa) / difference_pa;
	const double lowest = has_sample ? fmin(fick->flow_m3_s, test->output_m3_s) :
					   test->output_m3_s;
	struct value *value = result_add_headline(result, "cardiac_output", "Cardiac output",
						  "L/min", test->output_m3_s);

	value_set_interval(value, lowest * exp(-1.96 * share),
			   test->output_m3_s * exp(1.96 * share));
}

/* Slowly ventilated regions lag behind the bag, and nothing in the signals shows their share. */
static void add_venous(const struct fick *fick, struct result *result)
{
	const double span_pa = 1.96 * SPAN_GAS_ERROR * fick->venous_pa;

	value_set_interval(result_add_headline(result, "venous_pco2",
					       "Mixed venous PCO2, oxygenated", "kPa",
					       fick->venous_pa),
			   fick->venous_pa - span_pa,
			   fick->venous_pa + span_pa +
				   UNEVEN_SHORTFALL * (fick->venous_pa - fick->alveolar_pa));
}

static void add_values(const struct test *test, const struct fick *fick, struct result *result)
{
	const struct settings *settings = &test->trial->settings;

	add_output(test, fick, result);
	result_add_value(result, "stroke_volume", "Stroke volume", "mL",
			 test->output_m3_s / settings_number(settings, "heart_bpm"));
	value_set_uncertainty(result_add_headline(result, "vco2", "CO2 output", "mL/min",
						  fick->co2_m3_s),
			      OUTPUT_ERROR * fick->co2_m3_s);
	add_venous(fick, result);
	result_add_value(result, "arterial_pco2", "Arterial PCO2", "kPa", test->arterial_pa);
	result_add_value(result, "plateau_pco2", "PCO2 on the bag", "kPa", fick->plateau_pa);
	result_add_value(result, "venous_content", "Mixed venous CO2 content", "mL/dL",
			 fick->venous_content);
	result_add_value(result, "arterial_content", "Arterial CO2 content", "mL/dL",
			 content(test->arterial_pa, settings));
	result_add_value(result, "co2_capacity", "Effective lung volume for CO2", "L",
			 fick->capacity_m3);
}

static void add_table(const struct test *test, struct result *result)
{
	static const struct column_spec columns[] = {
		{ "start", "Start", "s" },
		{ "supply", "From", NULL },
		{ "inspired_co2", "Inspired", "kPa" },
		{ "end_tidal_co2", "End-tidal", "kPa" },
		{ "alveolar_co2", "Mean alveolar", "kPa" },
		{ 0 },
	};
	struct table *table = result_add_table(result, "breaths", "Breaths", columns);
	const struct balance *balance = &test->balance;

	for (size_t i = 0; i < balance->air_count + balance->bag_count; i++) {
		table_add_row(table);
		table_set(table, "start", test->breaths[i].start_s);
		table_set_text(table, "supply", i < balance->air_count ? "air" : "bag");
		table_set(table, "inspired_co2", test->breaths[i].inspired * balance->pressure_pa);
		table_set(table, "end_tidal_co2",
			  test->breaths[i].end_tidal * balance->pressure_pa);
		table_set(table, "alveolar_co2", test->breaths[i].alveolar * balance->pressure_pa);
	}
}

static void add_plot(const struct test *test, const struct fick *fick, struct result *result)
{
	const struct breath *bag = &test->list->breaths[test->first_bag];
	size_t first = (size_t)bag[1 - FEWEST_AIR_BREATHS].inspiration_start;
	size_t count = (size_t)bag[test->balance.bag_count - 1].end - first;
	double ends_s[] = { trial_time(test->trial, (double)first),
			    trial_time(test->trial, (double)(first + count)) };
	struct plot *plot = result_add_plot(result, "capnogram", "From air to the bag",
					    AXIS("Time", "s"), AXIS("PCO2", "kPa"));
	autofree double *pco2_pa = xcalloc(count, sizeof(*pco2_pa));

	for (size_t i = 0; i < count; i++)
		pco2_pa[i] = test->co2[first + i] * test->balance.pressure_pa;
	plot->wide = true;
	plot_add_samples(plot, "At the mouth", CURVE_LINE, ends_s[0], 1 / test->list->rate_hz,
			 pco2_pa, count);
	plot_add_curve(plot, "Mixed venous", CURVE_DASHED, ends_s,
		       (double[]){ fick->venous_pa, fick->venous_pa }, 2);
	plot_add_curve(plot, "Arterial", CURVE_DASHED, ends_s,
		       (double[]){ test->arterial_pa, test->arterial_pa }, 2);
}

static int run_test(struct test *test, struct result *result, struct error *error)
{
	struct fick fick;

	if (choose_breaths(test, error))
		return -1;

	if (!balance_solve(&test->balance, &fick) || fick.flow_m3_s > MOST_FLOW_M3_S ||
	    fick.plateau_pa <= fick.alveolar_pa)
		return refuse(
			error,
			"the CO2 on the bag fits no plausible blood flow: check for a leak, the gas delay, and that the bag holds more CO2 than the alveoli");
	find_arterial(test, &fick, result);
	test->output_m3_s = fick.co2_m3_s / (fick.venous_content -
					     content(test->arterial_pa, &test->trial->settings));
	if (!(test->output_m3_s > 0 && test->output_m3_s < MOST_FLOW_M3_S))
		return refuse(
			error,
			"an arterial PCO2 of %.2f kPa is too high for the venous one of %.2f kPa",
			test->arterial_pa / KILOPASCAL, fick.venous_pa / KILOPASCAL);
	add_values(test, &fick, result);
	check_quality(test, &fick, result);
	add_table(test, result);
	add_plot(test, &fick, result);
	return 0;
}

static int measure(const struct prepared *prepared, struct result *result, struct error *error)
{
	const struct trial *trial = &prepared->trial;
	struct test test = {
		.trial = trial,
		.list = &prepared->breaths,
		.co2 = trial_signal(trial, "co2"),
		.balance = { .pressure_pa = settings_number(&trial->settings, "pressure_kPa"),
			     .rer = settings_number(&trial->settings, "rer"),
			     .content = content,
			     .blood = &trial->settings },
	};
	const int status = run_test(&test, result, error);

	free(test.breaths);
	return status;
}

static const struct signal_spec signals[] = {
	FLOW_SIGNAL(true),
	GAS_SIGNAL("co2", "%", true, "Carbon dioxide at the mouth"),
	{ 0 },
};

static const struct alignment alignments[] = { { "co2" }, { 0 } };

const struct method rebreathing_method = {
	.name = "rebreathing",
	.title = "Cardiac output by CO2 rebreathing",
	.summary = "Cardiac output by the indirect Fick method, from a few breaths on a bag of CO2",
	.example = "bag.bcr --set hb_g_dL=13.5",
	.signals = signals,
	.settings = rebreathing_settings,
	.preparation = { SEGMENTS_BREATHS, alignments, .timing_span = span_before_bag },
	.measure = measure,
	.rules = { .spoiling_flags = "leak|high_output" },
};

// SPDX-License-Identifier: GPL-3.0-or-later
/* ERS 2017 for methacholine (doi:10.1183/13993003.01526-2016), and ERS 2018 for the rest. */
#include "study/challenge.h"

#include <math.h>

#include "core/base/memory.h"
#include "core/base/text.h"

/* ERS 2017: no challenge starts below these, and afterwards FEV1 must come back to this share. */
#define LEAST_OF_PREDICTED 0.6
#define LEAST_ADULT_FEV1_L 1.5
#define ADULT_AGE	   18
#define RECOVERED_SHARE	   0.9

/* Mannitol's label: this fall from one dose to the next is positive too. */
#define STEP_FALL 0.10

static const struct kind {
	const char *name;
	const char *dose_unit; /* NULL where the steps are times after an effort. */
	const char *key, *label;
	double fall, top_dose;
} kinds[] = {
	{ "methacholine", "µg", "pd20", "PD20", 0.20, 380 },
	{ "mannitol", "mg", "pd15", "PD15", 0.15, 635 },
	{ "exercise", NULL, NULL, NULL, 0.10 },
	{ "hyperpnoea", NULL, NULL, NULL, 0.10 },
};

struct step {
	const struct result *result;
	double dose, fev1_l, fall;
};

struct challenge {
	const struct kind *kind;
	struct step *steps; /* With a dose above 0, in its order. */
	size_t count;
	struct step baseline, diluent, recovery, reference;
	const struct settings *settings;
	double fall;
	double *failed_doses; /* Of the steps without a usable blow, which give no fall. */
	size_t failed_count;
	struct result *result;
};

static double setting_number(const struct settings *settings, const char *key)
{
	const char *text = settings_text(settings, key);
	double number;

	return text && text_to_number(text, &number) ? number : NAN;
}

static int by_dose(const void *a, const void *b)
{
	const double first = ((const struct step *)a)->dose,
		     second = ((const struct step *)b)->dose;

	return (first > second) - (first < second);
}

/* Rounded, so that a fall of exactly the limit reaches it. */
static double fall_from(double reference_l, double fev1_l)
{
	return round((1 - fev1_l / reference_l) * 1e12) / 1e12;
}

static struct step step_of(const struct result *result)
{
	if (!result || isnan(result_number(result, "fev1")) ||
	    text_equal(result_finding(result, "fev1_grade"), "F"))
		return (struct step){ NULL, NAN, NAN, NAN };
	return (struct step){ result, setting_number(&result->settings, "dose"),
			      result_number(result, "fev1") };
}

static void find_steps(struct challenge *challenge, const struct visit *visit)
{
	challenge->baseline = step_of(visit_result(visit, "spirometry"));
	challenge->diluent = challenge->recovery = step_of(NULL);
	for (size_t i = 0; i < visit->test_count; i++) {
		const struct result *result = visit->tests[i].result;
		const struct step step = step_of(result);

		if (!result || text_equal(result->method, "challenge") ||
		    !settings_is(&result->settings, "challenge", challenge->kind->name))
			continue;
		if (!step.result) {
			*array_append(challenge->failed_doses, challenge->failed_count) =
				settings_is(&result->settings, "bronchodilator", "after") ?
					NAN :
					setting_number(&result->settings, "dose");
			continue;
		}
		challenge->settings = &step.result->settings;
		if (settings_is(challenge->settings, "bronchodilator", "after"))
			challenge->recovery = step;
		else if (step.dose > 0)
			*array_append(challenge->steps, challenge->count) = step;
		else
			*(step.dose == 0 ? &challenge->diluent : &challenge->baseline) = step;
	}
	if (challenge->count)
		qsort(challenge->steps, challenge->count, sizeof(*challenge->steps), by_dose);
	challenge->reference = challenge->diluent.result ? challenge->diluent : challenge->baseline;
	for (size_t i = 0; i < challenge->count; i++)
		challenge->steps[i].fall =
			fall_from(challenge->reference.fev1_l, challenge->steps[i].fev1_l);
}

static void check_baseline(const struct challenge *challenge)
{
	const struct step *first = challenge->baseline.result ? &challenge->baseline :
								&challenge->diluent;
	const double share = first->fev1_l / result_value(first->result, "fev1")->predicted;
	const double fall = fall_from(challenge->baseline.fev1_l, challenge->diluent.fev1_l);

	if (share < LEAST_OF_PREDICTED || (first->fev1_l < LEAST_ADULT_FEV1_L &&
					   setting_number(challenge->settings, "age") >= ADULT_AGE))
		result_warn(
			challenge->result, "challenge_baseline",
			"FEV1 starts at %.2f L; no challenge should start below 60 %% of predicted, or in adults 1.5 L",
			first->fev1_l);
	if (fall >= challenge->fall)
		result_warn(challenge->result, "challenge_baseline",
			    "FEV1 fell by %.0f %% with the diluent alone", fall / PERCENT);
}

/* The step at which the test is positive, or the count. */
static size_t positive_step(const struct challenge *challenge)
{
	const bool is_mannitol = text_equal(challenge->kind->name, "mannitol");
	const bool twice = !challenge->kind->dose_unit &&
			   settings_is(challenge->settings, "challenge_falls", "2");
	size_t i = 0;

	for (double before = 0; i < challenge->count; before = challenge->steps[i++].fall) {
		const double fall = challenge->steps[i].fall;

		if ((twice ? fmin(fall, before) : fall) >= challenge->fall ||
		    (is_mannitol && fall - before >= STEP_FALL - 1e-12))
			break;
	}
	return i;
}

static const char *category(const struct kind *kind, double dose)
{
	if (text_equal(kind->name, "mannitol"))
		return dose <= 35 ? "severe" : dose <= 155 ? "moderate" : "mild";
	if (dose > 100)
		return dose > 400 ? "normal" : "borderline";
	return dose >= 25 ? "mild" : dose >= 6 ? "moderate" : "marked";
}

static void add_dose_value(const struct challenge *challenge, const char *key, const char *label,
			   const char *per, double number)
{
	struct value *value = result_add_value(challenge->result, key, label, "", number);

	free(value->unit);
	value->unit = xasprintf("%s%s", per, challenge->kind->dose_unit);
	value->headline = !*per;
}

/* In the logarithm of the dose, between the last two steps. */
static void add_provocative_dose(const struct challenge *challenge, size_t at)
{
	const struct kind *kind = challenge->kind;
	const struct step *step = &challenge->steps[at];
	double dose;

	if (step->fall < challenge->fall) {
		result_add_finding(challenge->result, "response", "Response",
				   "positive, by a fall of 10 %% from one dose to the next");
		return;
	}
	if (!at) {
		result_add_finding(challenge->result, "response", "Response",
				   "positive at the first dose: %s is under %g %s", kind->label,
				   step->dose, kind->dose_unit);
		return;
	}
	dose = step[-1].dose *
	       pow(step->dose / step[-1].dose,
		   (challenge->fall - step[-1].fall) / (step->fall - step[-1].fall));
	add_dose_value(challenge, kind->key, kind->label, "", dose);
	result_add_finding(challenge->result, "response", "Response", "positive");
	result_add_finding(challenge->result, "category", "Hyperresponsiveness", "%s",
			   category(kind, dose));
}

static const char *next_step(const struct challenge *challenge, size_t at, double last_dose)
{
	if (at < challenge->count || last_dose >= challenge->kind->top_dose ||
	    result_flagged(challenge->result, "challenge_baseline"))
		return "stop, and give a bronchodilator";
	for (size_t i = 0; i < challenge->failed_count; i++)
		if (challenge->failed_doses[i] > last_dose)
			return "repeat the blows, as the last dose has no usable one";
	return "the next dose";
}

static void judge_doses(const struct challenge *challenge, size_t at)
{
	const struct kind *kind = challenge->kind;
	const size_t last = at < challenge->count ? at : challenge->count - 1;
	const struct step *step = &challenge->steps[last];
	const bool is_sum = !text_equal(kind->name, "methacholine") ||
			    settings_flag(challenge->settings, "cumulative_doses");
	double total = step->dose;

	for (size_t i = 0; !is_sum && i < last; i++)
		total += challenge->steps[i].dose;
	if (at < challenge->count)
		add_provocative_dose(challenge, at);
	else
		result_add_finding(challenge->result, "response", "Response",
				   "none: %s is over %g %s", kind->label, step->dose,
				   kind->dose_unit);
	add_dose_value(challenge, "dose_response_slope", "Last fall over the whole dose", "%/",
		       step->fall / PERCENT / total);
	if (at == challenge->count && step->dose < kind->top_dose)
		result_warn(challenge->result, "challenge_unfinished",
			    "the challenge ends at %g %s, short of the top dose of %g", step->dose,
			    kind->dose_unit, kind->top_dose);
	if (at + 1 < challenge->count)
		result_warn(
			challenge->result, "challenge_overrun",
			"the challenge should have stopped at %g %s; the later steps are not used",
			step->dose, kind->dose_unit);
	result_add_finding(challenge->result, "next", "Next", "%s",
			   next_step(challenge, at, step->dose));
}

static void judge_effort(const struct challenge *challenge, size_t at, double largest)
{
	result_add_finding(challenge->result, "response", "Response", "%s",
			   at < challenge->count ? "positive" : "none");
	if (at < challenge->count)
		result_add_finding(challenge->result, "category", "Bronchoconstriction", "%s",
				   largest >= 0.5  ? "severe" :
				   largest >= 0.25 ? "moderate" :
						     "mild");
}

static char *copy_of(const char *text)
{
	return text ? xstrdup(text) : NULL;
}

static void add_row(struct table *table, const struct challenge *challenge, const struct step *step,
		    const char *name)
{
	if (!step->result)
		return;
	table_add_row(table);
	table_set_text(table, "step", name);
	table_set(table, "dose", step == &challenge->recovery ? NAN : step->dose);
	table_set(table, "fev1", step->fev1_l * LITRE);
	table_set(table, "fall", 1 - step->fev1_l / challenge->reference.fev1_l);
	table_set_text(table, "grade", result_finding(step->result, "fev1_grade"));
	for (size_t i = 0; i < step->result->input_count; i++) {
		const struct input *input = &step->result->inputs[i];

		*array_append(challenge->result->inputs, challenge->result->input_count) =
			(struct input){ xstrdup(input->name), copy_of(input->checksum),
					copy_of(input->calibration), copy_of(input->started),
					copy_of(input->notes) };
	}
	for (size_t i = 0; i < step->result->warning_count; i++)
		if (text_in_list("decided|no_usable_blow|no_acceptable_blow|file_changed",
				 step->result->warnings[i].flag))
			result_warn(challenge->result, step->result->warnings[i].flag, "%s",
				    step->result->warnings[i].text);
}

static void add_table_and_plot(const struct challenge *challenge)
{
	const char *unit = challenge->kind->dose_unit;
	autofree char *label =
		xasprintf("%s, %s", unit ? "Dose" : "Time after the effort", unit ? unit : "min");
	const struct column_spec columns[] = {
		{ "step", "Step" },	 { "dose", label, "" }, { "fev1", "FEV1", "L" },
		{ "fall", "Fall", "%" }, { "grade", "Grade" },	{ 0 },
	};
	struct table *table = result_add_table(challenge->result, "steps", "Steps", columns);
	struct plot *plot = result_add_plot(challenge->result, "dose_response", "Response",
					    (struct axis_spec){ label, "", unit != NULL },
					    AXIS("Fall of FEV1", "%"));
	autofree double *doses = xcalloc(2 * challenge->count, sizeof(*doses));
	double *falls = doses + challenge->count;

	add_row(table, challenge, &challenge->baseline, "baseline");
	add_row(table, challenge, &challenge->diluent, "diluent");
	for (size_t i = 0; i < challenge->count; i++) {
		add_row(table, challenge, &challenge->steps[i], challenge->kind->name);
		doses[i] = challenge->steps[i].dose;
		falls[i] = challenge->steps[i].fall;
	}
	add_row(table, challenge, &challenge->recovery, "recovery");
	plot_add_curve(plot, "", CURVE_LINE, doses, falls, challenge->count);
	plot_add_curve(plot, "Steps", CURVE_POINTS, doses, falls, challenge->count);
	plot_add_curve(plot, "Positive", CURVE_DASHED,
		       (double[]){ doses[0], doses[challenge->count - 1] },
		       (double[]){ challenge->fall, challenge->fall }, 2);
}

static struct result *judge(struct challenge *challenge)
{
	const double given = setting_number(challenge->settings, "challenge_fall_pct") * PERCENT;
	const double start_l = challenge->baseline.result ? challenge->baseline.fev1_l :
							    challenge->diluent.fev1_l;
	double largest = -INFINITY;
	size_t at;

	challenge->result = result_new("challenge", "Bronchial challenge");
	settings_copy(&challenge->result->settings, challenge->settings);
	settings_remove(&challenge->result->settings, "dose");
	challenge->fall = isnan(given) ? challenge->kind->fall : given;
	at = positive_step(challenge);
	for (size_t i = 0; i < challenge->count && (i <= at || !challenge->kind->dose_unit); i++)
		largest = fmax(largest, challenge->steps[i].fall);
	result_add_finding(challenge->result, "challenge", "Challenge", "%s",
			   challenge->kind->name);
	result_add_headline(challenge->result, "largest_fall", "Largest fall of FEV1", "%",
			    largest);
	result_add_value(challenge->result, "fev1_reference", "FEV1 that it fell from", "L",
			 challenge->reference.fev1_l * LITRE);
	check_baseline(challenge);
	for (size_t i = 0; i < challenge->failed_count; i++)
		if (challenge->failed_doses[i] >= 0)
			result_warn(challenge->result, "no_usable_blow",
				    "the step at %g %s has no usable FEV1, and is left out",
				    challenge->failed_doses[i],
				    challenge->kind->dose_unit ? challenge->kind->dose_unit :
								 "min");
	if (challenge->kind->dose_unit)
		judge_doses(challenge, at);
	else
		judge_effort(challenge, at, largest);
	result_add_value(challenge->result, "recovery", "FEV1 at the end, of baseline", "%",
			 challenge->recovery.fev1_l / start_l);
	if (!(fmax(challenge->recovery.fev1_l, challenge->steps[challenge->count - 1].fev1_l) >=
	      RECOVERED_SHARE * start_l))
		result_warn(challenge->result, "no_recovery",
			    "FEV1 was not seen to come back to 90 %% of baseline");
	add_table_and_plot(challenge);
	return challenge->result;
}

void challenge_combine(struct visit *visit)
{
	bool is_first = true;

	for (const struct kind *kind = kinds; kind < kinds + ARRAY_SIZE(kinds); kind++) {
		struct challenge challenge = { kind };
		struct visit_test test = { 0 };

		find_steps(&challenge, visit);
		if (challenge.count && challenge.reference.result)
			test.result = judge(&challenge);
		else if (challenge.count || challenge.failed_count)
			result_warn(visit->overall, "test_refused",
				    "challenge: there is no usable spirometry from %s the %s",
				    challenge.reference.result ? "after" : "before", kind->name);
		free(challenge.failed_doses);
		free(challenge.steps);
		if (!test.result)
			continue;
		test.key = is_first ? xstrdup("challenge") : xasprintf("challenge-%s", kind->name);
		*array_append(visit->tests, visit->test_count) = test;
		is_first = false;
	}
}

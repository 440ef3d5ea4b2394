// SPDX-License-Identifier: GPL-3.0-or-later
/* Each row of figures 8, 10 and 11 of ERS/ATS 2022, and its bands of severity. */
#include "study/interpret.h"

#include "study/history.h"
#include "tests/support/unit.h"
#include "tests/support/visit.h"

#define LOW  (-2.0)
#define HIGH 2.0

/* The z-scores, 0 unless given; NaN for what was not measured. */
struct row {
	const char *expected; /* The finding; NULL for none. */
	double fev1, fvc, ratio, tlc, rv_tlc, tlco, va, kco;
	const char *grade;
};

static void add_score(struct result *result, const char *key, double z)
{
	if (!isnan(z))
		value_set_reference(result_add_value(result, key, key, "", 1), 1, NAN, NAN, z);
}

static void check_rows(const char *finding, const struct row *rows, size_t count)
{
	for (const struct row *row = rows; row < rows + count; row++) {
		struct visit visit = visit_empty();
		struct result *blows = visit_add_test(&visit, "spirometry");
		struct result *box = visit_add_test(&visit, "plethysmography");
		struct result *gas = visit_add_test(&visit, "diffusion");
		const char *text;

		add_score(blows, "fev1", row->fev1);
		add_score(blows, "fvc", row->fvc);
		add_score(blows, "fev1_fvc", row->ratio);
		add_score(box, "tlc", row->tlc);
		add_score(box, "rv_tlc", row->rv_tlc);
		add_score(gas, "tlco", row->tlco);
		add_score(gas, "alveolar_volume", row->va);
		add_score(gas, "kco", row->kco);
		result_add_finding(blows, "fvc_grade", "", "%s", row->grade ? row->grade : "A");
		visit_interpret(&visit);
		text = result_finding(visit.overall, finding);
		assert_string_equal(text ? text : "(none)",
				    row->expected ? row->expected : "(none)");
		visit_clear(&visit);
	}
}

static void spirometry_follows_figure_8(void **state)
{
	static const struct row rows[] = {
		{ "normal", .tlc = NAN },
		{ "normal", -1.64, -1.64, -1.64, -1.64 },
		{ "restriction", .tlc = LOW },
		{ "possible restriction: TLC would tell", .fvc = LOW, .tlc = NAN },
		{ "restriction", .fvc = LOW, .tlc = LOW },
		{ "non-specific", .fvc = LOW },
		{ "obstruction", .ratio = -1.65, .tlc = NAN },
		{ "obstruction", .ratio = LOW },
		{ "mixed obstruction and restriction", .ratio = LOW, .tlc = LOW },
		{ "obstruction, possibly mixed: TLC would tell", .ratio = LOW, .fvc = LOW,
		  .tlc = NAN },
		{ "mixed obstruction and restriction", .ratio = LOW, .fvc = LOW, .tlc = LOW },
		{ "obstruction", .ratio = LOW, .fvc = LOW },
		{ "preserved ratio with impaired spirometry (PRISm), possibly restriction: TLC would tell",
		  .fev1 = LOW, .fvc = LOW, .tlc = NAN },
		{ "obstruction, or dysanapsis", .ratio = LOW, .fvc = HIGH },
		{ NULL, .ratio = LOW, .grade = "F" },
	};

	check_rows("ventilation", rows, ARRAY_SIZE(rows));
}

static void volumes_follow_figure_10(void **state)
{
	static const struct row rows[] = {
		{ "simple restriction", .tlc = LOW },
		{ "complex restriction", .tlc = LOW, .rv_tlc = HIGH },
		{ "mixed", .tlc = LOW, .rv_tlc = HIGH, .ratio = LOW },
		{ "mixed", .tlc = LOW, .ratio = LOW },
		{ "hyperinflation", .rv_tlc = HIGH },
		{ "hyperinflation", .tlc = HIGH, .rv_tlc = HIGH },
		{ "large lungs", .tlc = HIGH },
		{ "normal" },
		{ "restriction", .tlc = LOW, .rv_tlc = NAN },
		{ "large lungs or hyperinflation: RV would tell", .tlc = HIGH, .rv_tlc = NAN },
		{ "normal TLC; without RV, hyperinflation stays open", .rv_tlc = NAN },
		{ "restriction, or mixed: spirometry would tell", .tlc = LOW, .rv_tlc = HIGH,
		  .grade = "F" },
		{ NULL, .tlc = NAN },
	};

	check_rows("volumes", rows, ARRAY_SIZE(rows));
}

static void transfer_follows_figure_11(void **state)
{
	static const char loss[] =
		"low with a low volume, as with a loss of alveoli and capillaries in emphysema or interstitial disease";
	static const struct row rows[] = {
		{ "low with a normal volume, as in vascular disease, emphysema or anaemia",
		  .tlco = LOW },
		{ loss, .tlco = LOW, .va = LOW, .kco = LOW },
		{ loss, .tlco = LOW, .va = LOW },
		{ "low with a low volume and a high KCO, as with a local loss of volume or incomplete expansion",
		  .tlco = LOW, .va = LOW, .kco = HIGH },
		{ "high, as with a raised blood flow, erythrocytosis or alveolar bleeding",
		  .tlco = HIGH },
		{ "normal", .va = LOW },
	};

	check_rows("transfer", rows, ARRAY_SIZE(rows));
}

static void severity_goes_by_fev1_tlc_and_tlco(void **state)
{
	static const struct {
		const char *name;
		double z;
	} bands[] = { { "mild", -1.65 },
		      { "mild", -2.5 },
		      { "moderate", -2.51 },
		      { "moderate", -4 },
		      { "severe", -4.01 } };

	for (size_t i = 0; i < ARRAY_SIZE(bands); i++) {
		const char *name = bands[i].name;
		const double z = bands[i].z;

		check_rows("obstruction_severity", &(struct row){ name, .fev1 = z, .ratio = -5 },
			   1);
		check_rows("restriction_severity", &(struct row){ name, .tlc = z, .fvc = -5 }, 1);
		check_rows("transfer_severity", &(struct row){ name, .tlco = z }, 1);
	}
	check_rows("obstruction_severity", &(struct row){ "mild", .ratio = LOW }, 1);
	check_rows("obstruction_severity", &(struct row){ NULL, .fev1 = -5 }, 1);
}

static void a_poor_grade_leaves_its_question_open(void **state)
{
	static const struct row rows[] = {
		{ NULL, .grade = "C" },
		{ "VA is low, and no vital capacity shows that the breath was full, so the transfer stays open",
		  .va = LOW },
		{ "spirometry has grade D, so obstruction stays open", .grade = "D" },
		{ "spirometry has grade F, so obstruction stays open", .grade = "F" },
	};

	check_rows("open_questions", rows, ARRAY_SIZE(rows));
}

/* The two worked examples of ERS/ATS 2022. */
static void change_scores_are_the_published_ones(void **state)
{
	assert_near(change_score(-0.78, -1.60, 14, 0.25), -2.17, 0.005);
	assert_near(change_score(-0.78, -1.60, 14, 4), -1.55, 0.005);
	assert_true(isnan(change_score(-0.78, -1.60, 17.99, 0.01)));
	assert_true(isnan(change_score(-0.78, -1.60, 30, 10)));
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(spirometry_follows_figure_8),
		cmocka_unit_test(volumes_follow_figure_10),
		cmocka_unit_test(transfer_follows_figure_11),
		cmocka_unit_test(severity_goes_by_fev1_tlc_and_tlco),
		cmocka_unit_test(a_poor_grade_leaves_its_question_open),
		cmocka_unit_test(change_scores_are_the_published_ones),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}

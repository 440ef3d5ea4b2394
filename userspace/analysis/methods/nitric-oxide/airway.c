// SPDX-License-Identifier: GPL-3.0-or-later
#include "analysis/methods/nitric-oxide/airway.h"

#include <math.h>

#include "core/base/units.h"

#define POUND_KG 0.45359237
#define INCH_M	 0.0254

/* The paper's two subjects. */
#define ADULT_AIRWAY_M3 (200 * MILLILITRE)

/* Our choices: the middle of the normal body-mass index, and the ideal weight of a tall man. */
#define IDEAL_BMI     22.0
#define MOST_IDEAL_KG 80.0

/* Our choices, for a volume that was measured, one from the subject's size, and a guess. */
#define GIVEN_ERROR   0.1
#define BY_SIZE_ERROR 0.15
#define GUESSED_ERROR 0.25

/* Devine's (1974) for an adult. A child's is its own weight, unless it is overweight. */
static double ideal_weight_kg(const struct settings *given)
{
	const double weight_kg = settings_number(given, "weight_kg");
	const double height_m = settings_number(given, "height_cm");
	const double by_index_kg = IDEAL_BMI * height_m * height_m;

	if (isnan(height_m))
		return weight_kg > MOST_IDEAL_KG ? MOST_IDEAL_KG : weight_kg;
	if (settings_number(given, "age") < 18)
		return weight_kg > by_index_kg ? by_index_kg : weight_kg;
	if (!settings_text(given, "sex") || height_m < 60 * INCH_M)
		return by_index_kg;
	return (settings_is(given, "sex", "male") ? 50 : 45.5) + 2.3 * (height_m / INCH_M - 60);
}

/* The paper's rule: as many millilitres as the ideal weight in pounds plus the age in years. */
static void size_airway(struct airway *airway, const struct settings *given)
{
	airway->volume_m3 =
		(ideal_weight_kg(given) / POUND_KG + settings_number(given, "age")) * MILLILITRE;
	if (isnan(airway->volume_m3)) {
		airway->volume_m3 = ADULT_AIRWAY_M3;
		airway->assumed = "age with height_cm and sex, or for a child with weight_kg";
	} else if (!settings_text(given, "height_cm") &&
		   settings_number(given, "weight_kg") > MOST_IDEAL_KG) {
		airway->assumed = "height_cm and sex, for the ideal weight";
	}
	airway->volume_error = airway->assumed ? GUESSED_ERROR : BY_SIZE_ERROR;
}

struct airway airway_of(const struct settings *given)
{
	struct airway airway = {
		.volume_m3 = settings_number(given, "airway_volume_mL"),
		.volume_error = GIVEN_ERROR,
		.dead_space_m3 = settings_number(given, "apparatus_mL"),
		.inspired_no = settings_number(given, "inspired_no_ppb"),
	};

	if (isnan(airway.volume_m3))
		size_airway(&airway, given);
	if (settings_given(given, "airway_volume_error_pct"))
		airway.volume_error = settings_number(given, "airway_volume_error_pct");
	return airway;
}

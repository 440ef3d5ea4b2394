// SPDX-License-Identifier: GPL-3.0-or-later
#include "simulator/subject/person.h"

#include <math.h>

#include "simulator/subject/scenario.h"

/* The adult from whom other sizes are scaled. */
#define ADULT_TIDAL_M3	(0.65 * LITRE)
#define ADULT_AIRWAY_M3 (150 * MILLILITRE)
#define ADULT_RATE_HZ	(12 / MINUTE)

/* Unless it is given, metabolism is that which keeps this much CO2 in the alveoli. */
#define ALVEOLAR_CO2_PA (40 * MMHG)

/* On a cycle: Wasserman et al., Principles of Exercise Testing and Interpretation, chapter 2. */
#define O2_COST_M3_J	    (10 * MILLILITRE / MINUTE)
#define O2_TIME_CONSTANT_S  35.0
#define CO2_TIME_CONSTANT_S 55.0
#define MUSCLE_RER	    0.95

#define UNEVEN_UNITS	8
#define SETTLING_S	240.0
#define SETTLING_STEP_S 0.04

#define CHANCE(key, text)                                                                  \
	{                                                                                  \
		key, SETTING_NUMBER, "", 0, 0.25, .fallback = "0",                         \
						  .help = "The chance that a breath " text \
	}

const struct setting_spec person_settings[] = {
	{ "frc_L", SETTING_NUMBER, "L", 0.05, 10, .fallback = "3",
	  .help = "Functional residual capacity, with the airways; it scales what is not given" },
	{ "airway_mL", SETTING_NUMBER, "mL", 0, 500, .help = "Dead space of the airways" },
	{ "apparatus_mL", SETTING_NUMBER, "mL", 0, 500, .fallback = "0",
	  .help = "Dead space between the lips and the gas sampling point" },
	{ "reinspired_mL", SETTING_NUMBER, "mL", 0, 500, .fallback = "0",
	  .help = "Dead space beyond the gas sampling point" },
	{ "dispersion", SETTING_NUMBER, "", 0.1, 1, .fallback = "0.2",
	  .help = "SD of a gas front after the dead space, as a share of that" },
	{ "unevenness", SETTING_NUMBER, "", 0, 1.5, .fallback = "0",
	  .help = "SD of the logarithm of specific ventilation, over eight units" },
	{ "slow_share", SETTING_NUMBER, "", 0.01, 0.99,
	  .help = "Makes a lung of two units, the slow one with this share of the volume" },
	{ "slow_ratio", SETTING_NUMBER, "", 1, 50, .fallback = "3",
	  .help = "Specific ventilation of the fast unit over that of the slow one" },
	{ "sequence", SETTING_NUMBER, "", 0, 0.95, .fallback = "0",
	  .help = "How much sooner the well ventilated units empty" },
	{ "tidal_L", SETTING_NUMBER, "L", 0.01, 4, .help = "Mean tidal volume" },
	{ "breaths_per_min", SETTING_NUMBER, "1/min", 2, 90, .help = "Mean breathing rate" },
	{ "irregularity", SETTING_NUMBER, "", 0, 0.4, .fallback = "0.1",
	  .help = "Coefficient of variation of the breaths' depth and times" },
	CHANCE("sighs", "is a sigh"),
	CHANCE("coughs", "ends in a cough"),
	CHANCE("swallows", "is broken by a swallow"),
	CHANCE("speech", "is used for speech"),
	{ "cardiac_mL_s", SETTING_NUMBER, "mL/s", 0, 200, .fallback = "0",
	  .help = "Amplitude of the heart's oscillation in the flow" },
	{ "heart_bpm", SETTING_NUMBER, "bpm", 30, 220, .fallback = "70",
	  .help = "Heart rate at rest" },
	{ "vo2_mL_min", SETTING_NUMBER, "mL/min", 0, 7000,
	  .help = "Oxygen uptake, STPD (default: what gives an alveolar CO2 of 5.3 kPa)" },
	{ "rer", SETTING_NUMBER, "", 0.6, 1.5, .fallback = "0.8",
	  .help = "CO2 output over oxygen uptake" },
	{ "tissue_n2", SETTING_NUMBER, "", 0, 3,
	  .help = "The body's store of nitrogen, where 1 is an adult's" },
	{ "leak_pct", SETTING_NUMBER, "%", 0, 100, .fallback = "0",
	  .help = "The share of the flow that passes beside the mouthpiece" },
	{ "leak_from_s", SETTING_NUMBER, "s", 0, 1e6, .fallback = "0",
	  .help = "When the leak opens" },
	{ "leak_for_s", SETTING_NUMBER, "s", 0, 1e6,
	  .help = "How long it lasts (default: to the end)" },
	{ 0 },
};

static double given_or(const struct settings *settings, const char *key, double scaled)
{
	double value = settings_number(settings, key);

	return isnan(value) ? scaled : value;
}

static struct lung_shape read_shape(const struct settings *settings)
{
	double frc = settings_number(settings, "frc_L"), size = frc / ADULT_FRC_M3;
	double unevenness = settings_number(settings, "unevenness");
	double slow_share = settings_number(settings, "slow_share");
	struct lung_shape shape = {
		.pressure_pa = settings_number(settings, "pressure_kPa"),
		.frc_m3 = frc,
		.airway_m3 =
			given_or(settings, "airway_mL", ADULT_AIRWAY_M3 * pow(size, TIDAL_POWER)),
		.apparatus_m3 = settings_number(settings, "apparatus_mL"),
		.reinspired_m3 = settings_number(settings, "reinspired_mL"),
		.dispersion = settings_number(settings, "dispersion"),
		.sequence = settings_number(settings, "sequence"),
	};

	/* People on a mouthpiece make up for its dead space with deeper breaths. */
	shape.tidal_m3 = given_or(settings, "tidal_L",
				  ADULT_TIDAL_M3 * pow(size, TIDAL_POWER) + shape.apparatus_m3 +
					  shape.reinspired_m3);
	if (isnan(slow_share))
		lung_shape_log_normal(&shape, unevenness > 0 ? UNEVEN_UNITS : 1, unevenness);
	else
		lung_shape_two_units(&shape, slow_share, settings_number(settings, "slow_ratio"));
	return shape;
}

static struct breathing_pattern read_pattern(const struct settings *settings,
					     const struct lung_shape *shape)
{
	double size = shape->frc_m3 / ADULT_FRC_M3;

	return (struct breathing_pattern){
		.tidal_m3 = shape->tidal_m3,
		.rate_hz = given_or(settings, "breaths_per_min", ADULT_RATE_HZ * pow(size, -0.35)),
		.inspiratory_share = 0.4,
		.irregularity = settings_number(settings, "irregularity"),
		.chance = { [BREATH_SIGH] = settings_number(settings, "sighs"),
			    [BREATH_COUGH] = settings_number(settings, "coughs"),
			    [BREATH_SWALLOW] = settings_number(settings, "swallows"),
			    [BREATH_SPEECH] = settings_number(settings, "speech") },
		.cardiac_m3_s = settings_number(settings, "cardiac_mL_s"),
		.heart_rate_hz = settings_number(settings, "heart_bpm"),
	};
}

static int check(const struct settings *settings, const struct lung_shape *shape,
		 struct error *error)
{
	double lowest = 1.5 * shape->tidal_m3 * settings_number(settings, "irregularity");

	if (settings_given(settings, "slow_share") && settings_given(settings, "unevenness"))
		return wrong_call(error, "give slow_share or unevenness, not both");
	if (shape->airway_m3 + lowest >= 0.8 * shape->frc_m3)
		return wrong_call(
			error,
			"frc_L (%.2f) leaves no room for the airways (%.0f mL) and breaths of %.2f L",
			shape->frc_m3 / LITRE, shape->airway_m3 / MILLILITRE,
			shape->tidal_m3 / LITRE);
	if (shape->tidal_m3 < 1.1 * lung_dead_space(shape))
		return wrong_call(error, "tidal_L (%.2f) does not clear the dead space (%.0f mL)",
				  shape->tidal_m3 / LITRE, lung_dead_space(shape) / MILLILITRE);
	return 0;
}

/* Starts from the alveolar gas equation, and takes whole regular breaths until nothing changes. */
static void settle(struct person *person, const struct lung_shape *shape, double alveolar_stpd)
{
	double co2 = fmin(0.1, person->resting_o2_m3_s * person->resting_rer / alveolar_stpd);
	double rate = person->resting.rate_hz, steps = ceil(1 / (rate * SETTLING_STEP_S));
	struct breathing_pattern regular = { shape->tidal_m3, rate,
					     person->resting.inspiratory_share };
	struct lung *lung = &person->lung;
	struct mixture gas = dry_air;
	struct breathing breathing;

	gas.of[GAS_CO2] += co2;
	gas.of[GAS_O2] -= co2 / person->resting_rer * (1 - AIR_O2 * (1 - person->resting_rer));
	gas.of[GAS_N2] = 1 - gas.of[GAS_CO2] - gas.of[GAS_O2] - gas.of[GAS_AR];
	lung_init(lung, shape, &gas);
	lung->o2_uptake_m3_s = person->resting_o2_m3_s;
	lung->co2_output_m3_s = person->resting_o2_m3_s * person->resting_rer;
	breathing_init(&breathing, &regular, 0);
	for (long i = lround(steps * ceil(SETTLING_S * rate)); i > 0; i--)
		lung_step(lung, breathing_step(&breathing, lung->above_frc_m3, 1 / (rate * steps)),
			  &dry_air, 1 / (rate * steps));
	for (size_t i = 0; i < LUNG_TISSUE_STORES; i++)
		lung->tissue_n2_fraction[i] = lung_alveolar_gas(lung).of[GAS_N2];
	lung->taken_up_m3 = (struct mixture){ 0 };
}

int person_init(struct person *person, const struct settings *settings, struct error *error)
{
	struct lung_shape shape = read_shape(settings);
	double leak_from = settings_number(settings, "leak_from_s"), alveolar_stpd, dry_pa;

	if (check(settings, &shape, error) < 0)
		return -1;
	*person = (struct person){
		.room_air = mixture_with_water(&dry_air,
					       conditions_water_fraction(scenario_room(settings))),
		.test_gas = dry_air,
		.leak_share = settings_number(settings, "leak_pct"),
		.leak_from_s = leak_from,
		.leak_until_s = leak_from + given_or(settings, "leak_for_s", INFINITY),
		.resting = read_pattern(settings, &shape),
		.resting_rer = settings_number(settings, "rer"),
	};
	alveolar_stpd = (shape.tidal_m3 - lung_dead_space(&shape)) * person->resting.rate_hz *
			volume_factor(BTPS(shape.pressure_pa), STPD);
	dry_pa = shape.pressure_pa - saturated_vapour_pressure(BODY_TEMPERATURE_K);
	person->resting_o2_m3_s =
		given_or(settings, "vo2_mL_min",
			 alveolar_stpd * ALVEOLAR_CO2_PA / dry_pa / person->resting_rer);
	if (person->resting_o2_m3_s > 0.15 * alveolar_stpd)
		return wrong_call(
			error,
			"vo2_mL_min (%.0f) needs more ventilation: raise tidal_L or breaths_per_min",
			unit_from_si(person->resting_o2_m3_s, "mL/min"));
	settle(person, &shape, alveolar_stpd);
	person->lung.tissue_n2 = given_or(settings, "tissue_n2", shape.frc_m3 / ADULT_FRC_M3);
	breathing_init(&person->breathing, &person->resting, scenario_seed(settings, "breathing"));
	return 0;
}

double person_leak(const struct person *person, const struct stimulus *stimulus)
{
	if (stimulus->time_s < person->leak_from_s || stimulus->time_s >= person->leak_until_s)
		return 0;
	return person->leak_share;
}

void person_move(struct person *person, double flow_m3_s, const struct stimulus *stimulus,
		 struct mouth *mouth)
{
	const struct mixture *supply = stimulus->gas ? &person->test_gas : &person->room_air;
	double leak = person_leak(person, stimulus);

	if (stimulus->occluder)
		flow_m3_s = 0;
	person->lung.leak_share = leak;
	if (leak > 0)
		person->lung.leak_gas = mixture_with_water(&person->room_air, person->lung.water);
	mouth->gas = lung_step(&person->lung, flow_m3_s, supply, stimulus->step_s);
	mouth->flow_m3_s = flow_m3_s * (1 - leak);
	mouth->supply_water = supply->of[GAS_H2O];
}

void person_breathe(struct person *person, const struct stimulus *stimulus, struct mouth *mouth)
{
	double flow = 0;

	if (!stimulus->occluder)
		flow = breathing_step(&person->breathing, person->lung.above_frc_m3,
				      stimulus->step_s);
	person_move(person, flow, stimulus, mouth);
}

/* Alveolar ventilation follows CO2 output, by depth at first and then by rate. */
void person_set_metabolism(struct person *person, double o2_m3_s, double co2_m3_s)
{
	const struct breathing_pattern *rest = &person->resting;
	struct breathing_pattern *pattern = &person->breathing.pattern;
	double dead = lung_dead_space(&person->lung.shape), drive;

	person->lung.o2_uptake_m3_s = o2_m3_s;
	person->lung.co2_output_m3_s = co2_m3_s;
	if (!(person->resting_o2_m3_s > 0))
		return;
	drive = fmax(0.25, co2_m3_s / (person->resting_o2_m3_s * person->resting_rer));
	pattern->tidal_m3 = fmin(dead + (rest->tidal_m3 - dead) * pow(drive, 0.6),
				 fmax(rest->tidal_m3, 0.85 * person->lung.shape.frc_m3));
	pattern->rate_hz =
		rest->rate_hz * drive * (rest->tidal_m3 - dead) / (pattern->tidal_m3 - dead);
	pattern->inspiratory_share = 0.5 - (0.5 - rest->inspiratory_share) / sqrt(fmax(1, drive));
	pattern->irregularity = rest->irregularity * rest->tidal_m3 / pattern->tidal_m3;
	pattern->heart_rate_hz = rest->heart_rate_hz * pow(o2_m3_s / person->resting_o2_m3_s, 0.38);
}

void person_work(struct person *person, double load_w, double step_s)
{
	double extra = O2_COST_M3_J * load_w;
	double o2 = person->lung.o2_uptake_m3_s, co2 = person->lung.co2_output_m3_s;

	o2 += (person->resting_o2_m3_s + extra - o2) * step_s / O2_TIME_CONSTANT_S;
	co2 += (person->resting_o2_m3_s * person->resting_rer + MUSCLE_RER * extra - co2) * step_s /
	       CO2_TIME_CONSTANT_S;
	person_set_metabolism(person, o2, co2);
}

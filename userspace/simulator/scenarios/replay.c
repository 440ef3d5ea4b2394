// SPDX-License-Identifier: GPL-3.0-or-later
/* Plays a table into the sensors, with a still moment before and after it. */
#include <math.h>

#include "core/base/memory.h"
#include "core/catalogue/settings.h"
#include "core/numeric/series.h"
#include "files/import/importer.h"
#include "simulator/subject/lung.h"
#include "simulator/subject/scenario.h"

/* What the lung that lends its gas still holds at the file's deepest expiration. */
#define RESIDUAL_M3  (1.5 * LITRE)
#define AIRWAY_M3    (150 * MILLILITRE)
#define ALVEOLAR_CO2 0.05
#define ALVEOLAR_O2  0.155

struct replay {
	struct trial trial;
	double *volume; /* Expired since the first sample. */
	double still_s, time_s;
	bool has_gas, is_dry, lags;
	const double *gases[GAS_COUNT]; /* NULL for those that the file lacks. */
	double delays_s[GAS_COUNT];
	struct lung lung;
	double inspired_m3, expired_m3;
};

#define PRESSURE_SIGNAL(signal)                 \
	{                                       \
		.name = (signal), .unit = "kPa" \
	}

static const struct signal_spec signals[] = {
	FLOW_SIGNAL(false),
	{ .name = "volume", .unit = "L", .kind = SIGNAL_DIRECTED },
	GAS_SIGNAL("co2", "%", false, NULL),
	GAS_SIGNAL("o2", "%", false, NULL),
	GAS_SIGNAL("he", "%", false, NULL),
	GAS_SIGNAL("sf6", "%", false, NULL),
	GAS_SIGNAL("c2h2", "ppm", false, NULL),
	GAS_SIGNAL("ch4", "ppm", false, NULL),
	GAS_SIGNAL("co", "ppm", false, NULL),
	GAS_SIGNAL("no", "ppb", false, NULL),
	PRESSURE_SIGNAL("mouth_pressure"),
	PRESSURE_SIGNAL("box_pressure"),
	PRESSURE_SIGNAL("oesophageal_pressure"),
	{ 0 },
};

static const struct setting_spec settings[] = {
	{ "file", SETTING_FILE, .help = "The table or recording to play, with flow or volume" },
	{ "still_s", SETTING_NUMBER, "s", 0, 600, .fallback = "2",
	  .help = "Time without flow before it and after it" },
	{ "cart", SETTING_CHOICE, .choices = "ideal|realistic", .fallback = "ideal",
	  .help = "A realistic cart adds its own small errors to those of the file" },
	{ 0 },
};

static void destroy(void *subject)
{
	struct replay *replay = subject;

	trial_clear(&replay->trial);
	free(replay->volume);
	free(replay);
}

/* A gas's own setting, else gas_delay_s, else 0. */
static double stated_delay_s(const struct settings *given, enum gas gas)
{
	autofree char *own = xasprintf("%s_delay_s", gas_name(gas));
	double delay_s = settings_number(given, settings_given(given, own) ? own : "gas_delay_s");

	return isnan(delay_s) ? 0 : delay_s;
}

/* Gases that leave no room for the water of breath were measured dry. */
static void describe_gases(struct replay *replay)
{
	const struct trial *trial = &replay->trial;
	const struct settings *given = &trial->settings;
	double water = conditions_water_fraction(BTPS(settings_number(given, "pressure_kPa")));

	replay->is_dry = settings_is(given, "gas_basis", "dry");
	for (enum gas gas = 0; gas < GAS_COUNT; gas++) {
		const double *values = replay->gases[gas] = trial_signal(trial, gas_name(gas));

		if (!values)
			continue;
		replay->has_gas = true;
		replay->delays_s[gas] = stated_delay_s(given, gas);
		replay->lags |= replay->delays_s[gas] != 0;
		if (settings_is(given, "gas_basis", "auto"))
			replay->is_dry |= values[series_argmax(values, trial->count)] >
					  1 - water / 2;
	}
}

static int load(struct replay *replay, const struct settings *given, struct error *error)
{
	const struct import_request request = { .path = settings_text(given, "file"),
						.signals = signals,
						.skip_checksum = true };
	struct trial *trial = &replay->trial;
	const double *flow, *volume;

	if (!request.path)
		return wrong_call(error, "name the file to play with --set file=FILE");
	if (import_trial(&request, given, trial, error) < 0)
		return -1;
	flow = trial_signal(trial, "flow");
	volume = trial_signal(trial, "volume");
	if (!flow && !volume)
		return refuse(error, "%s: has neither flow nor volume to play", request.path);
	for (size_t i = 0; i < trial->signal_count; i++)
		if (series_has_gap(trial->signals[i].values, trial->count))
			return refuse(error, "%s: %s has missing samples, which cannot be played",
				      request.path, trial->signals[i].name);
	replay->volume = flow ? series_cumulate(flow, trial->count, 1 / trial->rate_hz) :
				xmemdup(volume, trial->count, sizeof(*volume));
	describe_gases(replay);
	return 0;
}

/* A pneumotachograph feels what the gas is, so a file without gases borrows those of a lung. */
static void lend_lung(struct replay *replay, double pressure_pa)
{
	const double *volume = replay->volume;
	struct lung_shape shape = {
		.pressure_pa = pressure_pa,
		.frc_m3 = RESIDUAL_M3 + volume[series_argmax(volume, replay->trial.count)] -
			  volume[0],
		.airway_m3 = AIRWAY_M3,
		.dispersion = 0.2,
	};
	struct mixture alveolar = dry_air;

	alveolar.of[GAS_CO2] = ALVEOLAR_CO2;
	alveolar.of[GAS_O2] = ALVEOLAR_O2;
	alveolar.of[GAS_N2] = 1 - ALVEOLAR_CO2 - ALVEOLAR_O2 - AIR_AR;
	lung_shape_log_normal(&shape, 1, 0);
	lung_init(&replay->lung, &shape, &alveolar);
}

static void *create(const struct settings *given, struct error *error)
{
	struct replay *replay = xcalloc(1, sizeof(*replay));

	if (load(replay, given, error) < 0) {
		destroy(replay);
		return NULL;
	}
	replay->still_s = settings_number(given, "still_s");
	lend_lung(replay, settings_number(given, "pressure_kPa"));
	return replay;
}

/* Air makes up what the file's gases leave. Without O2, the file's CO2 has replaced some of it. */
static struct mixture gas_at(const struct replay *replay, double index, bool undelayed)
{
	const struct trial *trial = &replay->trial;
	const double to_dry = replay->is_dry ? 1 : 1 / (1 - replay->lung.water);
	struct mixture dry = dry_air;
	double rest = 1;

	dry.of[GAS_N2] = dry.of[GAS_AR] = 0;
	for (enum gas gas = 0; gas < GAS_COUNT; gas++)
		if (replay->gases[gas])
			dry.of[gas] = to_dry * series_at(replay->gases[gas], trial->count,
							 index + undelayed * replay->delays_s[gas] *
									 trial->rate_hz);
	if (!replay->gases[GAS_O2])
		dry.of[GAS_O2] -= dry.of[GAS_CO2];
	for (enum gas gas = 0; gas < GAS_COUNT; gas++)
		rest -= dry.of[gas];
	dry.of[GAS_AR] = fmax(0, rest) * AIR_AR / (AIR_AR + AIR_N2);
	dry.of[GAS_N2] = fmax(0, rest) - dry.of[GAS_AR];
	for (enum gas gas = 0; gas < GAS_COUNT; gas++)
		dry.of[gas] *= 1 - replay->lung.water;
	dry.of[GAS_H2O] = replay->lung.water;
	return dry;
}

/* The pneumotachograph feels a gas when it passed, and the analysers show it when the file does. */
static void play_signals(const struct replay *replay, double index, struct mouth *mouth)
{
	const struct trial *trial = &replay->trial;

	for (size_t i = 0; i < trial->signal_count; i++) {
		double *value = mouth_signal(mouth, trial->signals[i].name);

		if (value && value != &mouth->flow_m3_s)
			*value = series_at(trial->signals[i].values, trial->count, index);
	}
	if (replay->has_gas)
		mouth->gas = gas_at(replay, index, true);
	mouth->is_analysed = replay->lags;
	if (replay->lags)
		mouth->analysed = gas_at(replay, index, false);
}

static bool step(void *subject, const struct stimulus *stimulus, struct mouth *mouth)
{
	struct replay *replay = subject;
	const struct trial *trial = &replay->trial;
	double index = (replay->time_s - replay->still_s) * trial->rate_hz;
	double half = stimulus->step_s * trial->rate_hz / 2, last = (double)trial->count - 1;
	double from = fmax(0, fmin(last, index - half)), to = fmax(0, fmin(last, index + half));
	const double *flow = trial_signal(trial, "flow");
	double expired = flow ? series_integral(flow, trial->count, from, to) / trial->rate_hz :
				series_at(replay->volume, trial->count, to) -
					 series_at(replay->volume, trial->count, from);

	mouth->flow_m3_s = expired / stimulus->step_s;
	mouth->gas = lung_step(&replay->lung, mouth->flow_m3_s, &dry_air, stimulus->step_s);
	play_signals(replay, index, mouth);
	replay->time_s += stimulus->step_s;
	replay->expired_m3 += fmax(0, expired);
	replay->inspired_m3 += fmax(0, -expired);
	return index < last + replay->still_s * trial->rate_hz;
}

static void truth(const void *subject, struct result *result)
{
	const struct replay *replay = subject;

	result_add_value(result, "inspired_volume", "All that was inspired", "L",
			 replay->inspired_m3);
	result_add_value(result, "expired_volume", "All that was expired", "L", replay->expired_m3);
}

const struct scenario replay_scenario = {
	.name = "replay",
	.summary = "Any table, played into the sensors",
	.example = "-o blow.bcr --set file=blow.csv",
	.settings = { settings, input_settings, preparation_settings },
	.signals = "flow|co2|o2",
	.waits_when_off = true,
	.create = create,
	.step = step,
	.truth = truth,
	.destroy = destroy,
};

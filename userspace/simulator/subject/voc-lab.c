// SPDX-License-Identifier: GPL-3.0-or-later
#include "simulator/subject/voc-lab.h"

#include <math.h>

#include "core/base/memory.h"
#include "core/base/text.h"
#include "simulator/subject/ptrms.h"
#include "simulator/subject/scenario.h"

/* For a subject whose breath is not given: Table 1 of King et al. (2009), and 25 L/min at 75 W. */
#define RESTING_VENTILATION_M3_S (5.2 * LITRE / MINUTE)
#define VENTILATION_M3_J	 (19.8 * LITRE / MINUTE / 75)
#define VENTILATION_S		 45.0
#define END_TIDAL_CO2		 0.056

#define MONITOR_NOISE 0.02
#define MINUTE_ROWS   60

const char *const voc_instrument_names[VOC_INSTRUMENTS] = { "ptrms", "monitor", "ergometer" };

static const char *const compound_names[VOC_COMPOUNDS] = { "isoprene", "acetone" };
static const char *const monitor_columns[] = {
	"heart_rate",	 "rr_interval",	   "systolic_pressure",	    "diastolic_pressure",
	"stroke_volume", "cardiac_output", "peripheral_resistance",
};
static const char *const ergometer_columns[] = { "work_rate" };
static const double period_s[VOC_INSTRUMENTS] = { PTRMS_CYCLE_S, 1, 1 };

enum quantity {
	FRACTION,
	MOLAR_FLOW,
	VENOUS,
	QUANTITIES
};

/* The truth at the start of one second. */
struct second {
	double of[VOC_COMPOUNDS][QUANTITIES];
	double load_w;
	bool supine;
};

struct voc_lab {
	struct voc_body body;
	struct ptrms ptrms;
	struct random random;
	double resting[VOC_COMPOUNDS], room[VOC_COMPOUNDS];
	double time_s, ventilation_m3_s;

	struct voc_row rows[VOC_INSTRUMENTS];
	double due_s[VOC_INSTRUMENTS];
	bool is_new[VOC_INSTRUMENTS];

	struct second *seconds;
	size_t second_count;
};

const struct setting_spec voc_lab_settings[] = {
	{ "isoprene_ppb", SETTING_NUMBER, "ppb", 1, 2000, .fallback = "100",
	  .help = "End-tidal isoprene at rest" },
	{ "acetone_ppb", SETTING_NUMBER, "ppb", 1, 1e5, .fallback = "1000",
	  .help = "End-tidal acetone at rest" },
	{ "room_isoprene_ppb", SETTING_NUMBER, "ppb", 0, 2000, .fallback = "0",
	  .help = "Isoprene in the room" },
	{ "room_acetone_ppb", SETTING_NUMBER, "ppb", 0, 1e5, .fallback = "0",
	  .help = "Acetone in the room" },
	{ "sample_line_s", SETTING_NUMBER, "s", 1, 60, .fallback = "10",
	  .help = "The sample line's delay; a shorter one empties sooner" },
	{ "parasitic_pct", SETTING_NUMBER, "%", 0, 50, .fallback = "1",
	  .help = "O2+ from the ion source, as a share of the primary ion" },
	{ 0 },
};

static struct ptrms_gas diluted(const struct voc_lab *lab, double alveolar_share, double co2)
{
	struct ptrms_gas gas = { .co2 = co2 };

	for (int i = 0; i < VOC_COMPOUNDS; i++)
		gas.of[i] = lab->room[i] + alveolar_share * (lab->body.end_tidal[i] - lab->room[i]);
	return gas;
}

static void settle(struct voc_lab *lab, double ventilation_m3_s)
{
	struct ptrms_gas gas;

	lab->ventilation_m3_s = ventilation_m3_s;
	voc_body_init(&lab->body, lab->resting, lab->room, ventilation_m3_s);
	gas = diluted(lab, 1, END_TIDAL_CO2);
	ptrms_fill(&lab->ptrms, &gas);
}

static void monitor(struct voc_lab *lab, double *values)
{
	const struct voc_body *body = &lab->body;
	double rate_hz = body->heart_rate_hz * random_normal(&lab->random, 1, MONITOR_NOISE);
	double stroke_m3 = body->cardiac_output_m3_s / body->heart_rate_hz *
			   random_normal(&lab->random, 1, MONITOR_NOISE);
	double swing = random_normal(&lab->random, 1, MONITOR_NOISE);
	double mean_pa = swing * (body->systolic_pa + 2 * body->diastolic_pa) / 3;

	values[0] = rate_hz;
	values[1] = 1 / rate_hz;
	values[2] = swing * body->systolic_pa;
	values[3] = swing * body->diastolic_pa;
	values[4] = stroke_m3;
	values[5] = rate_hz * stroke_m3;
	values[6] = mean_pa / (rate_hz * stroke_m3);
}

static void measure(struct voc_lab *lab, enum voc_instrument instrument, double load_w)
{
	double *values = lab->rows[instrument].values;

	lab->rows[instrument].number++;
	if (instrument == VOC_PTRMS)
		ptrms_measure(&lab->ptrms, values);
	else if (instrument == VOC_MONITOR)
		monitor(lab, values);
	else
		values[0] = load_w;
}

struct voc_row voc_lab_columns(enum voc_instrument instrument, double *rate_hz)
{
	const struct voc_row rows[VOC_INSTRUMENTS] = {
		{ PTRMS_COLUMNS, ptrms_columns },
		{ ARRAY_SIZE(monitor_columns), monitor_columns },
		{ ARRAY_SIZE(ergometer_columns), ergometer_columns },
	};

	if (rate_hz)
		*rate_hz = 1 / period_s[instrument];
	return rows[instrument];
}

struct voc_lab *voc_lab_create(const struct settings *settings, struct error *error)
{
	struct voc_lab lab = {
		.ptrms = { .room_pa = settings_number(settings, "pressure_kPa"),
			   .line_s = settings_number(settings, "sample_line_s"),
			   .parasitic_share = settings_number(settings, "parasitic_pct"),
			   .random = random_seeded(scenario_seed(settings, "ptrms")) },
		.random = random_seeded(scenario_seed(settings, "monitor")),
		.resting = { settings_number(settings, "isoprene_ppb"),
			     settings_number(settings, "acetone_ppb") },
		.room = { settings_number(settings, "room_isoprene_ppb"),
			  settings_number(settings, "room_acetone_ppb") },
	};

	for (int i = 0; i < VOC_COMPOUNDS; i++) {
		if (lab.room[i] < lab.resting[i])
			continue;
		error_set(error, true, "room_%s_ppb must be less than %s_ppb", compound_names[i],
			  compound_names[i]);
		return NULL;
	}
	settle(&lab, RESTING_VENTILATION_M3_S);
	for (enum voc_instrument i = 0; i < VOC_INSTRUMENTS; i++) {
		lab.rows[i] = voc_lab_columns(i, NULL);
		measure(&lab, i, 0);
	}
	return xmemdup(&lab, 1, sizeof(lab));
}

static void keep_truth(struct voc_lab *lab, double load_w, bool supine)
{
	struct second *second = array_append(lab->seconds, lab->second_count);
	double mol_m3 = lab->ptrms.room_pa / (GAS_CONSTANT * BODY_TEMPERATURE_K);

	second->load_w = load_w;
	second->supine = supine;
	for (int i = 0; i < VOC_COMPOUNDS; i++) {
		second->of[i][FRACTION] = lab->body.end_tidal[i];
		second->of[i][MOLAR_FLOW] = lab->body.end_tidal[i] * mol_m3 * lab->ventilation_m3_s;
		second->of[i][VENOUS] = lab->body.venous[i] * mol_m3;
	}
}

void voc_lab_step(struct voc_lab *lab, double step_s, double load_w, bool supine,
		  const struct voc_breath *breath)
{
	double steady_m3_s = RESTING_VENTILATION_M3_S + VENTILATION_M3_J * load_w;
	struct ptrms_gas gas;

	if (breath && !lab->second_count)
		settle(lab, breath->alveolar_ventilation_m3_s);
	if (breath)
		lab->ventilation_m3_s = breath->alveolar_ventilation_m3_s;
	else
		lab->ventilation_m3_s +=
			(steady_m3_s - lab->ventilation_m3_s) * step_s / VENTILATION_S;
	if (lab->time_s >= (double)lab->second_count)
		keep_truth(lab, load_w, supine);

	voc_body_step(&lab->body, step_s, load_w, supine, lab->ventilation_m3_s);
	gas = breath ? diluted(lab, breath->alveolar_share, breath->co2) :
		       diluted(lab, 1, END_TIDAL_CO2);
	ptrms_step(&lab->ptrms, step_s, !breath || breath->is_sampled ? &gas : NULL);
	for (enum voc_instrument i = 0; i < VOC_INSTRUMENTS; i++) {
		if (lab->time_s + step_s / 2 < lab->due_s[i])
			continue;
		measure(lab, i, load_w);
		lab->due_s[i] += period_s[i];
		lab->is_new[i] = true;
	}
	lab->time_s += step_s;
}

bool voc_lab_read(struct voc_lab *lab, enum voc_instrument instrument, struct voc_row *row)
{
	bool is_new = lab->is_new[instrument];

	*row = lab->rows[instrument];
	lab->is_new[instrument] = false;
	return is_new;
}

struct voc_row voc_lab_latest(const struct voc_lab *lab, enum voc_instrument instrument)
{
	return lab->rows[instrument];
}

struct seconds {
	size_t from, to;
};

/* The last minute of the first stage of work, or of lying; the second half of a short one. */
static struct seconds end_of_stage(const struct voc_lab *lab, bool supine)
{
	const struct second *all = lab->seconds;
	size_t from = 0, to;

	while (from < lab->second_count && !(supine ? all[from].supine : all[from].load_w > 0))
		from++;
	for (to = from; to < lab->second_count; to++)
		if (all[to].load_w != all[from].load_w || all[to].supine != all[from].supine)
			break;
	return (struct seconds){ to - (size_t)fmin(MINUTE_ROWS, (double)(to - from) / 2), to };
}

static void add_truth(struct result *result, int compound, enum quantity quantity,
		      const char *state, double si)
{
	static const char *const infixes[] = { "", "_flow", "_venous" };
	static const char *const labels[] = { "End-tidal", "Molar flow of", "Mixed venous" };
	static const char *const units[] = { "ppb", "nmol/min", "nmol/L" };
	const char *name = compound_names[compound];
	autofree char *key = xasprintf("%s%s_%s", name, infixes[quantity], state);
	autofree char *label = xasprintf("%s %s, %s", labels[quantity], name, state);

	result_add_value(result, key, label, units[quantity], si);
}

static double mean_over(const struct voc_lab *lab, int compound, enum quantity quantity,
			struct seconds span)
{
	double sum = 0;

	for (size_t i = span.from; i < span.to; i++)
		sum += lab->seconds[i].of[compound][quantity];
	return sum / (double)(span.to - span.from);
}

void voc_lab_truth(const struct voc_lab *lab, struct result *result)
{
	const struct {
		const char *name;
		struct seconds span;
	} states[] = {
		{ "mean", { 0, lab->second_count } },
		/* The body starts in the steady state of rest. */
		{ "rest", { 0, lab->second_count > 0 } },
		{ "work", end_of_stage(lab, false) },
		{ "supine", end_of_stage(lab, true) },
	};

	for (int i = 0; i < VOC_COMPOUNDS; i++) {
		for (enum quantity quantity = 0; quantity < QUANTITIES; quantity++) {
			double peak = NAN;

			for (size_t j = 0; j < ARRAY_SIZE(states); j++)
				add_truth(result, i, quantity, states[j].name,
					  mean_over(lab, i, quantity, states[j].span));
			for (size_t j = 0; j < lab->second_count; j++)
				peak = fmax(peak, lab->seconds[j].of[i][quantity]);
			add_truth(result, i, quantity, "peak", peak);
		}
	}
}

void voc_lab_free(struct voc_lab *lab)
{
	if (lab)
		free(lab->seconds);
	free(lab);
}

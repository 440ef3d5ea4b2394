// SPDX-License-Identifier: GPL-3.0-or-later
/* breathcart calibrate laser: Smith et al., Sci Rep 11:5252 (2021), Methods. */
#include <math.h>
#include <string.h>

#include "core/base/memory.h"
#include "core/catalogue/settings.h"
#include "core/numeric/series.h"
#include "core/numeric/statistics.h"
#include "signal/sensors/calibrator.h"
#include "signal/sensors/laser-calibration.h"
#include "signal/sensors/laser-stages.h"
#include "signal/sensors/laser-sweeps.h"
#include "signal/spectroscopy/etalon.h"
#include "signal/spectroscopy/path.h"

#define FEWEST_SWEEPS	   20
#define LEAST_LIGHT_COUNTS 500.0
#define FULL_SCALE_COUNTS  65500.0

/* A stage whose light wanders by this much of the laser's was still being set up. */
#define MOST_UNREST 0.01

/* Rounding to whole counts. */
#define LEAST_NOISE_COUNTS 0.29

enum {
	OFFSET,
	ALONE, /* the other laser of the path is covered */
	ETALON,
	NITROGEN,
	LINES,
	STAGES
};

/* One laser's sweeps during one stage. */
struct stage {
	double middle_s;
	double counts[SWEEP_MAX_POINTS];
	double noise_counts; /* from one sweep to the next */
	double unrest_counts; /* the standard deviation of the sweeps' means */
};

struct work {
	const struct calibration_trial *trial;
	const struct stream_source *source;
	size_t index; /* of the laser on its path */
	struct stage stage[STAGES];
	struct pace_range paces;
	struct laser_calibration laser;
	struct etalon_axis axis;
	double stray_depth; /* of the deepest stray fringe */
	double transmission[SWEEP_MAX_POINTS];
};

static const struct signal_spec signals[] = {
	{ "airway_temperature", "K", .required = true },
	{ "airway_pressure", "kPa", .required = true },
	{ 0 },
};

static const struct setting_spec settings[] = {
	{ "etalon_per_cm", SETTING_NUMBER, "1/cm", 0.001, 1, .fallback = "0.067",
	  .help = "The etalon's free spectral range" },
	{ "herriott_cm", SETTING_NUMBER, "cm", 1, 1e5,
	  .help = "The path for C2H2 and CH4 (default: as it was)" },
	HERRIOTT_SETTINGS,
	{ "vpath_cm", SETTING_NUMBER, "cm", 0.1, 1e5,
	  .help = "The path for CO2 and H2O (default: as it was)" },
	{ "oxygen_cm", SETTING_NUMBER, "cm", 0.1, 1e6,
	  .help = "The effective path for O2 (default: as it was)" },
	{ 0 },
};

static const struct event *find_mark(const struct trial *trial, const char *name)
{
	const struct event *mark = NULL;

	while ((mark = trial_next_event(trial, mark, "mark")) && strcmp(mark->text, name) != 0)
		continue;
	return mark;
}

static int measure_stage(struct work *work, const char *name, struct stage *stage,
			 struct error *error)
{
	const struct event *mark = find_mark(&work->trial->trial, name);
	const size_t points = work->source->stream->points;
	autofree uint16_t *sweeps = NULL;
	autofree double *means = NULL;
	double squares = 0;
	size_t count = 0;

	if (!mark)
		return refuse(error,
			      "the stage '%s' is missing: record the whole of laser-calibration",
			      name);
	sweeps = laser_sweeps_between(work->source, work->index, mark->time_s,
				      mark->time_s + mark->value, &count, &work->paces);
	if (count < FEWEST_SWEEPS)
		return refuse(error, "the stage '%s' has %zu sweeps; %d are needed", name, count,
			      FEWEST_SWEEPS);
	means = xcalloc(count, sizeof(*means));
	*stage = (struct stage){ .middle_s = mark->time_s + mark->value / 2 };
	for (size_t i = 0; i < count * points; i++) {
		if (sweeps[i] >= FULL_SCALE_COUNTS)
			return refuse(error,
				      "the photodiode saturates in the stage '%s': lower its gain",
				      name);
		stage->counts[i % points] += sweeps[i] / (double)count;
		means[i / points] += sweeps[i] / (double)points;
		squares += i < points ? 0 : pow(sweeps[i] - sweeps[i - points], 2);
	}
	stage->noise_counts = sqrt(squares / 2 / (double)((count - 1) * points));
	stage->unrest_counts = stats_sd(means, count);
	return 0;
}

static int find_light(struct work *work, struct error *error)
{
	const char *const names[STAGES] = { work->index ? CUE_COVER_SECOND : CUE_COVER_FIRST,
					    work->index ? CUE_COVER_FIRST : CUE_COVER_SECOND,
					    CUE_ETALON, CUE_NITROGEN, CUE_LINES };
	struct sweep_calibration *sweep = &work->laser.sweep;

	work->paces = (struct pace_range){ 0 };
	for (int s = 0; s < STAGES; s++)
		if (measure_stage(work, names[s], &work->stage[s], error))
			return -1;
	if (!laser_paces_agree(work->paces.least_s, work->paces.most_s))
		return refuse(
			error,
			"its pace changes from %.2f to %.2f us a point: fix the processor's clock, or use the paced wiring",
			work->paces.least_s * 1e6, work->paces.most_s * 1e6);
	work->laser.pace_s = (work->paces.least_s + work->paces.most_s) / 2;
	sweep->noise_counts = fmax(LEAST_NOISE_COUNTS, work->stage[NITROGEN].noise_counts);
	for (size_t i = 0; i < sweep->points; i++) {
		sweep->offset_counts[i] = work->stage[OFFSET].counts[i];
		sweep->baseline_counts[i] =
			work->stage[NITROGEN].counts[i] - sweep->offset_counts[i];
		work->transmission[i] = (work->stage[ETALON].counts[i] - sweep->offset_counts[i]) /
					fmax(1, sweep->baseline_counts[i]);
		if (i >= sweep_settling_points(sweep->points) &&
		    sweep->baseline_counts[i] < LEAST_LIGHT_COUNTS)
			return refuse(
				error,
				"covering it takes only %.0f counts from point %zu: it is dark, or was not covered",
				sweep->baseline_counts[i], i);
	}
	/* Each laser's light is once in the first two stages together, and the dark counts twice. */
	sweep->dark_counts = stats_mean(work->stage[OFFSET].counts, sweep->points) +
			     stats_mean(work->stage[ALONE].counts, sweep->points) -
			     stats_mean(work->stage[NITROGEN].counts, sweep->points);
	for (int s = 0; s < LINES; s++)
		if (work->stage[s].unrest_counts >
		    MOST_UNREST * stats_mean(sweep->baseline_counts, sweep->points))
			return refuse(error,
				      "the light changes during the stage '%s': raise setup_s",
				      names[s]);
	return 0;
}

/* A diode's wavenumber falls as its current rises. The line is first assumed in the middle. */
static int find_axis(struct work *work, struct error *error)
{
	struct sweep_calibration *sweep = &work->laser.sweep;
	const size_t from = sweep_settling_points(sweep->points);
	const double spacing = unit_from_si(
		settings_number(&work->trial->trial.settings, "etalon_per_cm"), "1/cm");
	const double step = work->laser.ramp_codes[1] > work->laser.ramp_codes[0] ? -spacing :
										    spacing;
	double *axis = sweep->wavenumber_per_cm, middle;

	if (etalon_find_order(work->transmission, from, sweep->points, axis, &work->axis, error))
		return -1;
	middle = axis[(from + sweep->points) / 2];
	for (size_t i = 0; i < sweep->points; i++)
		axis[i] =
			absorber_target(sweep->gas)->wavenumber_per_cm + step * (axis[i] - middle);
	work->stray_depth = fringes_find(axis + from, sweep->baseline_counts + from,
					 sweep->points - from, &sweep->fringes);
	return 0;
}

static double state_at(const struct trial *trial, const char *name, double time_s)
{
	return series_at(trial_signal(trial, name), trial->count, trial_index(trial, time_s));
}

/* The etalon gives only differences of wavenumber: the gas's own line says where they lie. */
static int place_axis(struct work *work, struct error *error)
{
	const struct stage *stage = &work->stage[LINES];
	struct sweep_calibration *sweep = &work->laser.sweep;
	const struct sweep_gas gas = {
		.pressure_pa = state_at(&work->trial->trial, "airway_pressure", stage->middle_s),
		.temperature_k =
			state_at(&work->trial->trial, "airway_temperature", stage->middle_s),
	};
	struct sweep_fitter *fitter = sweep_fitter_new(sweep);
	uint16_t halves[2][SWEEP_MAX_POINTS];
	struct sweep_reading reading;

	for (size_t i = 0; i < sweep->points; i++) {
		halves[0][i] = (uint16_t)(stage->counts[i] + 0.25);
		halves[1][i] = (uint16_t)(stage->counts[i] + 0.75);
	}
	/* Each reading moves the expected position of the line towards the one that it finds. */
	for (int i = 0; i < 100; i++)
		reading = sweep_fitter_read(fitter, halves[0], halves[1], &gas);
	sweep_fitter_free(fitter);
	if (reading.fault != SWEEP_GOOD)
		return refuse(error, "in the stage '%s', %s", CUE_LINES,
			      sweep_fault_text(reading.fault));
	if (!reading.line_seen)
		return refuse(
			error,
			"its line is not seen in the stage '%s': breathe the test gas out through the cell, and check the laser's temperature",
			CUE_LINES);
	for (size_t i = 0; i < sweep->points; i++)
		sweep->wavenumber_per_cm[i] -= reading.shift_per_cm;
	return 0;
}

static int choose_path(const struct settings *given, size_t path, struct sweep_calibration *sweep,
		       struct error *error)
{
	static const char *const keys[LASER_PATHS] = { "herriott_cm", "vpath_cm", "oxygen_cm" };

	if (path == LASER_HERRIOTT && settings_given(given, "mirror_separation_mm"))
		return path_from_settings(given, keys[path], sweep->gas, &sweep->path_cm, error);
	if (settings_given(given, keys[path]))
		sweep->path_cm = unit_from_si(settings_number(given, keys[path]), "cm");
	return 0;
}

static void add_row(const struct work *work, struct table *table)
{
	const struct sweep_calibration *sweep = &work->laser.sweep;
	const size_t from = sweep_settling_points(sweep->points), count = sweep->points - from;
	const struct spectral_line *line = absorber_target(sweep->gas);
	const double peak = absorber_absorptivity(sweep->gas, 0, STANDARD_PRESSURE_PA, 296,
						  line->wavenumber_per_cm + line->air_shift_per_cm);
	double squares = 0;

	for (size_t i = from; i < sweep->points; i++)
		squares += pow(sweep->noise_counts / sweep->baseline_counts[i], 2) / 2;
	table_add_row(table);
	table_set_text(table, "gas", absorber_name(sweep->gas));
	table_set(table, "path", unit_to_si(sweep->path_cm, "cm"));
	table_set(table, "light", stats_mean(sweep->baseline_counts + from, count));
	table_set(table, "offset", stats_mean(sweep->offset_counts + from, count));
	table_set(table, "dark", sweep->dark_counts);
	table_set(table, "noise", sweep->noise_counts);
	table_set(table, "span",
		  unit_to_si(fabs(sweep->wavenumber_per_cm[sweep->points - 1] -
				  sweep->wavenumber_per_cm[from]),
			     "1/cm"));
	table_set(table, "fringes", (double)work->axis.fringes);
	table_set(table, "stray_fringe", work->stray_depth);
	table_set(table, "detection_limit",
		  sqrt(squares / (double)count) / (peak * sweep->path_cm));
}

static int calibrate_path(struct work *work, size_t path, struct calibration *calibration,
			  struct table *table, struct error *error)
{
	const struct stream *stream = work->source->stream;

	if (laser_stream_check(stream, &laser_paths[path], error))
		return -1;
	for (work->index = 0; work->index < laser_paths[path].lasers; work->index++) {
		const enum absorber gas = laser_paths[path].gas[work->index];
		struct error unusable;

		/* Only the path is kept from the calibration in force, which may be what is wrong. */
		if (laser_calibration_get(calibration, gas, &work->laser, &unusable))
			work->laser.sweep.path_cm = path_standard_cm(gas);
		work->laser.sweep.points = stream->points;
		laser_stream_ramp(stream, work->index, work->laser.ramp_codes);
		if (choose_path(&work->trial->trial.settings, path, &work->laser.sweep, error))
			return -1;
		if (find_light(work, error) || find_axis(work, error) || place_axis(work, error)) {
			error_prefix(error, "%s laser", absorber_name(gas));
			return -1;
		}
		laser_calibration_set(calibration, &work->laser);
		add_row(work, table);
	}
	return 0;
}

static int fit(const struct calibrator *calibrator, const struct calibration_trial *trials,
	       size_t count, struct calibration *calibration, struct result *result,
	       struct error *error)
{
	static const struct column_spec columns[] = {
		{ "gas", "Laser" },
		{ "path", "Path", "cm" },
		{ "light", "Light", "" },
		{ "offset", "Offset", "" },
		{ "dark", "Dark", "" },
		{ "noise", "Noise", "" },
		{ "span", "Span", "1/cm" },
		{ "fringes", "Fringes", "" },
		{ "stray_fringe", "Stray fringe", "ppm" },
		{ "detection_limit", "Detection limit", "ppm" },
		{ 0 },
	};
	struct table *table = result_add_table(result, "lasers", "Lasers, in ADC counts", columns);
	autofree struct work *work = xcalloc(1, sizeof(*work));

	if (count != 1)
		return wrong_call(error, "the lasers are calibrated from one recording");
	work->trial = trials;
	for (size_t path = 0; path < LASER_PATHS; path++) {
		const struct binding *binding =
			trials->layout ?
				layout_find_binding(trials->layout, laser_paths[path].sensor) :
				NULL;

		if (!binding || !trials->sources[binding->stream].block_count) {
			result_warn(result, "laser_absent",
				    "%s was not recorded, and keeps its values",
				    laser_paths[path].sensor);
			continue;
		}
		work->source = &trials->sources[binding->stream];
		if (calibrate_path(work, path, calibration, table, error))
			return -1;
	}
	return table->row_count ? 0 : refuse(error, "the file holds no laser's sweeps");
}

const struct calibrator laser_calibrator = {
	.name = "laser",
	.summary = "Each laser's offset, baseline and wavenumber axis",
	.example = "--set mirror_separation_mm=27.0",
	.section = LASER_SECTION,
	.protocol = "laser-calibration",
	.signals = signals,
	.settings = settings,
	.fit = fit,
};

// SPDX-License-Identifier: GPL-3.0-or-later
#include <errno.h>
#include <math.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "core/base/memory.h"
#include "core/base/text.h"
#include "core/result/json.h"
#include "signal/recording/recording.h"
#include "simulator/subject/output.h"

#define COMMIT_STEPS 1000

/* The unit of a signal's column, as its header spells it and as core/base/units.h does. */
static const struct column_unit {
	const char *signals, *suffix, *unit;
} column_units[] = {
	{ "flow", "L_s", "L/s" },
	{ "no", "ppb", "ppb" },
	{ "co|ch4|c2h2", "ppm", "ppm" },
	{ "mouth_pressure|box_pressure|oesophageal_pressure", "kPa", "kPa" },
	{ NULL, "pct", "%" },
};

static void print_table(const struct trial *trial, FILE *out)
{
	autofree double *factors = xcalloc(trial->signal_count, sizeof(*factors));

	fputs("time_s", out);
	for (size_t i = 0; i < trial->signal_count; i++) {
		const struct column_unit *unit = column_units;

		while (unit->signals && !text_in_list(unit->signals, trial->signals[i].name))
			unit++;
		fprintf(out, ",%s_%s", trial->signals[i].name, unit->suffix);
		factors[i] = unit_from_si(1, unit->unit);
	}
	for (size_t row = 0; row < trial->count; row++) {
		fprintf(out, "\n%.12g", (double)row / trial->rate_hz);
		for (size_t i = 0; i < trial->signal_count; i++)
			fprintf(out, ",%.7g", trial->signals[i].values[row] * factors[i]);
	}
	fputc('\n', out);
}

static int write_table(struct simulation *simulation, const char *path, struct error *error)
{
	FILE *out = fopen(path, "wx");
	struct trial trial = { 0 };
	bool failed;
	int status;

	if (!out && errno == EEXIST)
		return refuse(error, "%s: exists already; choose another name or remove it", path);
	if (!out)
		return refuse(error, "%s: %s", path, strerror(errno));
	status = simulation_to_trial(simulation, &trial, error);
	if (status == 0 && simulation->sitting.scenario->print_table)
		simulation->sitting.scenario->print_table(simulation->sitting.subject, out);
	else if (status == 0)
		print_table(&trial, out);
	trial_clear(&trial);
	failed = ferror(out);
	if ((fclose(out) != 0 || failed) && status == 0)
		status = refuse(error, "%s: cannot write: %s", path, strerror(errno));
	if (status < 0)
		unlink(path);
	return status;
}

struct recording_sink {
	struct recorder *recorder;
	const struct sitting *sitting;
};

static int commit_now_and_then(void *context, struct error *error)
{
	struct recording_sink *sink = context;

	return sink->sitting->steps % COMMIT_STEPS ? 0 : recorder_commit(sink->recorder, error);
}

static void record_row(size_t stream, const struct row *row, void *context)
{
	recorder_add_row(((struct recording_sink *)context)->recorder, stream, row);
}

static void record_event(const struct event *event, void *context)
{
	recorder_add_event(((struct recording_sink *)context)->recorder, event->time_s, event->type,
			   event->text, event->value);
}

static int write_recording(struct simulation *simulation, const char *path, struct error *error)
{
	const struct protocol *protocol = simulation->protocol;
	const char *name = simulation->sitting.scenario->name;
	const struct recording_header header = {
		.protocol = protocol ? protocol->name : name,
		.method = protocol ? protocol->method : NULL,
		.started = simulation->started,
		.start_ns = CHIPS_START_NS,
		.layout = &simulation->chips.layout,
		.calibration = simulation->calibration,
		.settings = &simulation->stored,
	};
	struct recording_sink context = { recorder_create(path, &header, error),
					  &simulation->sitting };
	const struct simulation_sink sink = { commit_now_and_then, record_row, record_event,
					      &context };
	autofree char *note = xasprintf("Simulated: the virtual subject's scenario %s", name);
	struct error ignored;
	int status;

	if (!context.recorder)
		return -1;
	recorder_add_event(context.recorder, 0, "note", note, NAN);
	status = simulation_run(simulation, &sink, error);
	if (recorder_close(context.recorder, simulation->failure ? simulation->failure : "finished",
			   status < 0 ? &ignored : error) < 0)
		status = -1;
	if (status < 0)
		unlink(path);
	return status;
}

struct result *simulate_to_file(const struct scenario *scenario, const struct settings *pairs,
				const char *path, struct error *error)
{
	const char *extension = strrchr(path, '.');
	bool table = extension && strcasecmp(extension, ".csv") == 0;
	struct simulation simulation;
	struct result *truth = NULL;

	if (simulation_open(&simulation, scenario, pairs, table, error) == 0 &&
	    (table ? write_table : write_recording)(&simulation, path, error) == 0)
		truth = simulation_truth(&simulation);
	simulation_close(&simulation);
	return truth;
}

int truth_save(struct result *truth, const char *path, struct error *error)
{
	autofree char *draft = xasprintf("%s.part", path);
	FILE *out = fopen(draft, "we");

	if (out)
		json_print(result_to_json(truth), out);
	result_free(truth);
	if (!out || fclose(out) != 0 || rename(draft, path) != 0)
		return refuse(error, "%s: cannot write: %s", path, strerror(errno));
	return 0;
}

// SPDX-License-Identifier: GPL-3.0-or-later
#include "instrument/calibrate/calibrate.h"

#include <errno.h>
#include <string.h>
#include <unistd.h>

#include "core/base/memory.h"
#include "core/base/output.h"
#include "core/base/text.h"
#include "instrument/calibrate/calibration-log.h"
#include "instrument/protocols/protocol.h"
#include "signal/recording/load.h"
#include "signal/recording/recording.h"

static const struct setting_spec identity_settings[] = {
	{ "identity", SETTING_TEXT,
	  .help = "The sensor's serial number, kept with its calibration" },
	{ 0 },
};

const struct calibrator *calibrator_find(const char *name, struct error *error)
{
	struct suggestion suggestion = { .typed = name };

	for (const struct calibrator *const *each = calibrator_table; *each; each++) {
		if (text_equal((*each)->name, name))
			return *each;
		suggestion_offer(&suggestion, (*each)->name);
	}
	error_set(error, true, "unknown sensor '%s'%s", name, suggestion_hint(&suggestion));
	return NULL;
}

void calibrator_declare_settings(const struct calibrator *calibrator, struct settings *settings)
{
	struct error ignored;
	const struct protocol *protocol =
		calibrator->protocol ? protocol_find(calibrator->protocol, &ignored) : NULL;

	settings_declare(settings, calibrator->settings);
	settings_declare(settings, protocol ? protocol->settings : NULL);
	settings_declare(settings, identity_settings);
	settings_declare(settings, room_settings);
	settings_declare(settings, input_settings);
}

struct inputs {
	struct calibration_trial *trials;
	struct recording **recordings; /* NULL for a table. */
	size_t count;
	time_t latest; /* When the last of the recordings was made. */
};

static int load_input(const struct calibration_job *job, const struct settings *settings,
		      struct inputs *inputs, struct error *error)
{
	static const struct layout no_layout;
	size_t index = inputs->count++;
	struct calibration_trial *input = &inputs->trials[index];
	struct import_request request = { job->paths[index], job->calibrator->signals };
	struct recording *recording;

	input->layout = &no_layout;
	if (trial_load(job->reader ? job->reader : recording_load, &request, settings,
		       &input->trial, error))
		return -1;
	if (!input->trial.is_recording)
		return 0;
	recording = inputs->recordings[index] = recording_open(request.path, error);
	if (!recording)
		return -1;
	input->layout = recording->header.layout;
	input->sources = recording->sources;
	if (recording->header.started > inputs->latest)
		inputs->latest = recording->header.started;
	return 0;
}

static void note_input(const struct trial *trial, struct result *result)
{
	*array_append(result->inputs, result->input_count) = (struct input){
		.name = xstrdup(trial->name),
		.checksum = trial->checksum ? xstrdup(trial->checksum) : NULL,
	};
	for (const struct warning *warning = trial->warnings;
	     warning < trial->warnings + trial->warning_count; warning++)
		if (!text_in_list("uncalibrated|stale_calibration", warning->flag))
			result_warn(result, warning->flag, "%s", warning->text);
}

static void make_section(struct calibration *calibration, const char *section)
{
	for (const struct sensor *const *sensor = sensor_table; *sensor; sensor++)
		if ((*sensor)->nominal && text_equal(sensor_section(*sensor), section) &&
		    !calibration_has_section(calibration, section))
			(*sensor)->nominal(*sensor, calibration);
}

/* A damaged file is kept under another name, and so is the one before it. */
static int save(const struct calibration *calibration, const char *path, struct result *result,
		struct error *error)
{
	autofree char *aside = xasprintf("%s.damaged-%lld", path, (long long)time(NULL));

	if (calibration_is_damaged(path)) {
		if (rename(path, aside))
			return refuse(error, "%s: cannot put the damaged file aside: %s", path,
				      strerror(errno));
		result_warn(
			result, "calibration_replaced",
			"%s was damaged, and is now %s. The other sensors are uncalibrated: calibrate them, or copy their sections from there or from %s.previous",
			path, aside, path);
	}
	return calibration_save(calibration, path, error);
}

static int fit(const struct calibration_job *job, const struct inputs *inputs,
	       struct calibration *calibration, struct result *result, struct error *error)
{
	const struct calibrator *calibrator = job->calibrator;
	const char *section = calibrator->section ? calibrator->section : calibrator->name;
	const char *given = settings_text(&inputs->trials->trial.settings, "identity");
	autofree char *identity =
		xstrdup(given ? given : calibration_identity(calibration, section));

	make_section(calibration, section);
	for (size_t i = 0; i < inputs->count; i++)
		note_input(&inputs->trials[i].trial, result);
	if (calibrator->fit(calibrator, inputs->trials, inputs->count, calibration, result, error))
		return -1;
	calibration_stamp(calibration, section, inputs->latest ? inputs->latest : time(NULL),
			  identity);
	return job->dry_run ? 0 : save(calibration, job->file, result, error);
}

static int fit_and_log(const struct calibration_job *job, const struct inputs *inputs,
		       struct calibration *calibration, struct result *result, struct error *error)
{
	int status = fit(job, inputs, calibration, result, error);
	struct error unlogged;

	if (!job->dry_run && !(status && error->wrong_call) &&
	    calibration_log(job->file, result, status ? error->text : NULL, &unlogged))
		result_warn(result, "not_logged", "%s", unlogged.text);
	return status;
}

struct result *calibration_run(const struct calibration_job *job, struct error *error)
{
	struct result *result = result_new(job->calibrator->name, job->calibrator->summary);
	struct inputs inputs = { xcalloc(job->path_count, sizeof(*inputs.trials)),
				 xcalloc(job->path_count, sizeof(struct recording *)) };
	struct calibration *calibration = NULL;
	struct settings settings = { 0 };
	int lock = -1;
	int status = job->path_count ? 0 : wrong_call(error, "no file to calibrate from");

	calibrator_declare_settings(job->calibrator, &settings);
	if (!status && job->pairs)
		status = settings_set_all(&settings, job->pairs, error);
	while (!status && inputs.count < job->path_count)
		status = load_input(job, &settings, &inputs, error);
	if (!status) {
		/* From reading to saving, or one of two calibrations at once would be lost. */
		lock = path_lock_folder(job->file);
		calibration = calibration_is_damaged(job->file) ?
				      calibration_new() :
				      calibration_load_or_new(job->file, error);
	}
	if (!calibration || fit_and_log(job, &inputs, calibration, result, error)) {
		result_free(result);
		result = NULL;
	}
	if (lock >= 0)
		close(lock);
	for (size_t i = 0; i < inputs.count; i++) {
		trial_clear(&inputs.trials[i].trial);
		recording_close(inputs.recordings[i]);
	}
	free(inputs.trials);
	free(inputs.recordings);
	calibration_free(calibration);
	settings_clear(&settings);
	return result;
}

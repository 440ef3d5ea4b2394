// SPDX-License-Identifier: GPL-3.0-or-later
#include "instrument/calibrate/calibrate.h"

#include "apps/cli/follow.h"
#include "core/base/progress.h"
#include "core/base/text.h"
#include "core/result/json.h"
#include "core/result/terminal.h"
#include "files/import/importer.h"

static bool calibrator_at(size_t index, struct topic *topic)
{
	const struct calibrator *calibrator = calibrator_table[index];

	if (!calibrator)
		return false;
	*topic = (struct topic){ calibrator->name, calibrator->summary, calibrator->example,
				 calibrator->signals };
	calibrator_declare_settings(calibrator, &topic->settings);
	return true;
}

static int fit(const struct calibration_job *job, const struct arguments *arguments,
	       struct error *error)
{
	struct result *result = calibration_run(job, error);

	progress_finish();
	if (!result)
		return -1;
	if (arguments_option(arguments, "json"))
		json_print(result_to_json(result), stdout);
	else
		result_print(result, stdout);
	result_free(result);
	return 0;
}

static int record_and_fit(struct follower *follower, struct calibration_job job,
			  const struct arguments *arguments, struct error *error)
{
	json_t *reply =
		control_calibrate(follower->requests, job.calibrator->name, job.pairs, error);
	const char *path = message_text(json_object_get(reply, "test"), "path");
	json_t *end = reply ? follower_run(follower, path, error) : NULL;
	int status = -1;

	job.paths = &path;
	job.path_count = 1;
	if (text_equal(message_text(end, "ending"), "finished"))
		status = fit(&job, arguments, error);
	else if (end)
		error_set(error, false, "the calibration is unchanged, as %s did not finish: %s",
			  path, message_text(end, "ending"));
	json_decref(end);
	json_decref(reply);
	return status;
}

static int check_settings(const struct calibration_job *job, struct error *error)
{
	struct settings settings = { 0 };
	int status;

	calibrator_declare_settings(job->calibrator, &settings);
	status = settings_set_all(&settings, job->pairs, error);
	settings_clear(&settings);
	return status;
}

static int run(const struct arguments *arguments, struct error *error)
{
	struct calibration_job job = {
		.reader = import_any,
		.calibrator = calibrator_find(arguments->words[0], error),
		.paths = arguments->words + 1,
		.path_count = arguments->word_count - 1,
		.pairs = &arguments->pairs,
		.file = arguments_option(arguments, "output"),
		.dry_run = arguments_option(arguments, "dry-run"),
	};
	struct follower follower = { 0 };
	int status = check_settings(&job, error);

	if (!status && (!job.file || !job.path_count) && follower_open(&follower, arguments, error))
		status = refuse(error, "%s%s", error->text,
				job.path_count ? "; name the calibration file with -o" : "");
	if (!job.file)
		job.file = message_text(follower.status, "calibration");
	if (!status)
		status = job.path_count ? fit(&job, arguments, error) :
					  record_and_fit(&follower, job, arguments, error);
	follower_close(&follower);
	return status;
}

static const struct option_spec options[] = {
	{ "output", 'o', "FILE", "The calibration file to change (default: the daemon's)" },
	{ "dry-run", 0, NULL, "Show the fit, and save nothing" },
	SET_OPTION,
	JSON_OPTION,
	SOCKET_OPTION,
	{ 0 },
};

const struct command calibrate_command = {
	.name = "calibrate",
	.usage = "SENSOR [FILE]... [OPTION]...",
	.summary = "Calibrate a sensor on the cart, or from earlier recordings",
	.example = "co2 --set span_co2_pct=5.6",
	.options = options,
	.topic_kind = "sensor",
	.topic_at = calibrator_at,
	.run = run,
};

// SPDX-License-Identifier: GPL-3.0-or-later
#include "apps/serve/cart.h"

#include "apps/serve/folder.h"
#include "apps/serve/stream.h"
#include "core/base/memory.h"
#include "core/base/text.h"
#include "core/result/json.h"
#include "files/import/importer.h"
#include "instrument/calibrate/calibrate.h"
#include "instrument/control/client.h"
#include "instrument/protocols/protocol.h"

static struct control *connect_cart(struct request *request)
{
	struct control *control = control_connect(request->server->socket, &request->error);

	if (!control)
		request->status = MHD_HTTP_SERVICE_UNAVAILABLE;
	return control;
}

static int pass_back(struct request *request, struct control *control, json_t *reply)
{
	control_close(control);
	return reply ? reply_json(request, reply) : -1;
}

static int pass_on(struct request *request, json_t *(*ask)(struct control *, struct error *))
{
	struct control *control = connect_cart(request);

	return control ? pass_back(request, control, ask(control, &request->error)) : -1;
}

int cart_status(struct request *request)
{
	return pass_on(request, control_status);
}

int cart_stop(struct request *request)
{
	return pass_on(request, control_stop);
}

int cart_safe(struct request *request)
{
	if (pass_on(request, control_safe))
		return -1;
	stream_publish("{\"type\":\"safe\"}", false);
	return 0;
}

int cart_note(struct request *request)
{
	const char *text = request_text(request, "text");
	struct control *control;

	if (!text)
		return wrong_call(&request->error, "'text' is missing");
	control = connect_cart(request);
	return control ? pass_back(request, control, control_note(control, text, &request->error)) :
			 -1;
}

static int take_settings(struct request *request, const struct settings *declared,
			 struct settings *pairs)
{
	return request_body_pairs(request, pairs) ?
		       -1 :
		       folder_resolve_settings(request, declared, pairs);
}

int cart_start(struct request *request)
{
	const char *name = request_text(request, "protocol"), *file = request_text(request, "file");
	const struct protocol *protocol = protocol_find(name ? name : "", &request->error);
	struct settings declared = { 0 }, pairs = { 0 };
	struct control *control = NULL;
	json_t *reply = NULL;

	if (!protocol || (file && folder_check_name(request, file)))
		return -1;
	protocol_declare_settings(protocol, &declared);
	if (!take_settings(request, &declared, &pairs))
		control = connect_cart(request);
	if (control)
		reply = control_start(control, name, file, &pairs, &request->error);
	settings_clear(&pairs);
	return pass_back(request, control, reply);
}

/* Reads the sensor and its settings from the body, and connects. The caller clears the pairs. */
static struct control *begin_calibration(struct request *request, struct calibration_job *job,
					 struct settings *pairs)
{
	const char *name = request_text(request, "sensor");
	struct settings declared = { 0 };

	job->calibrator = calibrator_find(name ? name : "", &request->error);
	job->pairs = pairs;
	if (!job->calibrator)
		return NULL;
	calibrator_declare_settings(job->calibrator, &declared);
	return take_settings(request, &declared, pairs) ? NULL : connect_cart(request);
}

int cart_calibrate(struct request *request)
{
	struct calibration_job job = { 0 };
	struct settings pairs = { 0 };
	struct control *control = begin_calibration(request, &job, &pairs);
	json_t *reply = NULL;

	if (control)
		reply = control_calibrate(control, job.calibrator->name, &pairs, &request->error);
	settings_clear(&pairs);
	return pass_back(request, control, reply);
}

int cart_fit_calibration(struct request *request)
{
	const char *path = request_text(request, "file");
	struct calibration_job job = {
		.reader = import_any,
		.paths = &path,
		.path_count = 1,
		.dry_run = !json_is_true(json_object_get(request->body, "save")),
	};
	struct settings pairs = { 0 };
	struct control *control = begin_calibration(request, &job, &pairs);
	json_t *status = control ? control_status(control, &request->error) : NULL, *reply = NULL;
	struct result *result = NULL;

	job.file = message_text(status, "calibration");
	if (status && !folder_check(request, path)) {
		request_take_turn();
		result = calibration_run(&job, &request->error);
		request_end_turn();
	}
	if (result)
		reply = result_to_json(result);
	result_free(result);
	json_decref(status);
	settings_clear(&pairs);
	return pass_back(request, control, reply);
}

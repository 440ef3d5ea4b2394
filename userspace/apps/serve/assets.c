// SPDX-License-Identifier: GPL-3.0-or-later
#include "apps/serve/assets.h"

#include "core/base/text.h"

#define CHART_JS "/usr/share/javascript/chart.js/chart.min.js"

int assets_reply(struct request *request)
{
	const char *name = *request->name ? request->name : "index.html";

	if (text_equal(name, "chart.min.js"))
		return reply_file(request, CHART_JS, NULL);
	for (const struct web_file *file = web_files; file->name; file++)
		if (text_equal(file->name, name))
			return reply_bytes(request, content_type_of(name), file->bytes, file->size);
	return reply_failure(request, MHD_HTTP_NOT_FOUND, "there is no such page");
}

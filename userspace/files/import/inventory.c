// SPDX-License-Identifier: GPL-3.0-or-later
#include "files/import/inventory.h"

#include "core/base/memory.h"
#include "core/base/text.h"
#include "files/table/bounds.h"

void inventory_name(const struct import_request *request, const char *format, const char *method)
{
	struct inventory *inventory = request->inventory;

	if (inventory && format)
		inventory->format = format;
	if (inventory && method) {
		free(inventory->method);
		inventory->method = xstrdup(method);
	}
}

void inventory_add_channel(const struct import_request *request, size_t number, const char *label,
			   const char *unit, const char *signal, double rate_hz)
{
	struct inventory *inventory = request->inventory;

	if (inventory)
		*array_append(inventory->channels, inventory->channel_count) =
			(struct inventory_channel){ number, text_to_utf8(label), text_to_utf8(unit),
						    signal ? xstrdup(signal) : NULL, rate_hz };
}

bool inventory_is_enough(const struct import_request *request)
{
	return request->inventory && request->inventory->headings_only;
}

size_t inventory_wanted_block(const struct import_request *request, const struct trial *trial)
{
	if (settings_given(&trial->settings, "block"))
		return (size_t)settings_number(&trial->settings, "block") - 1;
	return request->block;
}

int inventory_count_blocks(const struct import_request *request, size_t count, struct trial *trial,
			   struct error *error)
{
	size_t wanted = inventory_wanted_block(request, trial);

	if (request->inventory)
		request->inventory->blocks = count;
	if (wanted >= count)
		return refuse(error, "%s: there is no block %zu: the file has %zu", request->path,
			      wanted + 1, count);
	if (settings_given(&trial->settings, "block"))
		return 0;
	if (count > FILE_MAX_BLOCKS)
		return refuse(
			error,
			"%s: its %zu blocks are more than the limit of %d: choose one, as in --set block=1",
			request->path, count, FILE_MAX_BLOCKS);
	if (count > 1 && !request->inventory)
		trial_warn(trial, "more_blocks",
			   "Only block %zu of %zu is read: the setting block chooses", wanted + 1,
			   count);
	return 0;
}

void inventory_clear(struct inventory *inventory)
{
	for (size_t i = 0; i < inventory->channel_count; i++) {
		free(inventory->channels[i].label);
		free(inventory->channels[i].unit);
		free(inventory->channels[i].signal);
	}
	free(inventory->channels);
	free(inventory->method);
	free(inventory->advice);
	*inventory = (struct inventory){ 0 };
}

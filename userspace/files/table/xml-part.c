// SPDX-License-Identifier: GPL-3.0-or-later
#include "files/table/xml-part.h"

#include <expat.h>
#include <string.h>

#include "core/base/memory.h"
#include "core/base/progress.h"
#include "files/table/bounds.h"

#define CHUNK_BYTES	 (1 << 16)
#define SMALL_PART_BYTES (1 << 22) /* Up to here, a part may expand by any factor. */
#define MAX_DEPTH	 64

struct xml_part {
	char *name;
	zip_file_t *file;
	zip_uint64_t size, done;
	XML_Parser parser;
	const struct xml_handlers *handlers;
	void *context;
	bool paused, ended;
	size_t depth;
	size_t bytes_since_event;
	char *failure;
};

static const char *local_name(const char *name)
{
	const char *colon = strchr(name, ':');

	return colon ? colon + 1 : name;
}

const char *xml_attribute(const char **attributes, const char *name)
{
	for (; *attributes; attributes += 2)
		if (strcmp(local_name(attributes[0]), name) == 0)
			return attributes[1];
	return "";
}

void xml_part_pause(struct xml_part *part)
{
	XML_StopParser(part->parser, XML_TRUE);
}

void xml_part_fail(struct xml_part *part, const char *format, ...)
{
	va_list args;

	if (part->failure)
		return;
	va_start(args, format);
	part->failure = xvasprintf(format, args);
	va_end(args);
	XML_StopParser(part->parser, XML_FALSE);
}

static void on_start(void *data, const char *name, const char **attributes)
{
	struct xml_part *part = data;

	part->bytes_since_event = 0;
	if (++part->depth > MAX_DEPTH)
		xml_part_fail(part, "%s is nested too deeply for a workbook", part->name);
	if (part->handlers->start && !part->failure)
		part->handlers->start(part, local_name(name), attributes, part->context);
}

static void on_end(void *data, const char *name)
{
	struct xml_part *part = data;

	part->depth--;
	if (part->handlers->end && !part->failure)
		part->handlers->end(part, local_name(name), part->context);
}

static void on_text(void *data, const char *text, int length)
{
	struct xml_part *part = data;

	if (part->handlers->text && !part->failure)
		part->handlers->text(part, text, length, part->context);
}

/* Entities could expand without bound, and no workbook declares any. */
static void on_doctype(void *data, const char *name, const char *system, const char *public,
		       int subset)
{
	struct xml_part *part = data;

	xml_part_fail(part, "%s declares a document type, which no workbook does", part->name);
}

static int check_size(zip_t *archive, const char *name, zip_stat_t *status, struct error *error)
{
	if (zip_stat(archive, name, ZIP_FL_NOCASE, status))
		return refuse(error, "the workbook is damaged: it lacks %s", name);
	if (status->size > WORKBOOK_MAX_PART_BYTES)
		return refuse(
			error,
			"%s unpacks to more than the limit of %lld GiB: save the table as CSV",
			name, WORKBOOK_MAX_PART_BYTES >> 30);
	if (status->size > SMALL_PART_BYTES &&
	    status->size / WORKBOOK_MAX_EXPANSION > status->comp_size)
		return refuse(error,
			      "%s unpacks to more than the limit of %d times its packed size", name,
			      WORKBOOK_MAX_EXPANSION);
	return 0;
}

struct xml_part *xml_part_open(zip_t *archive, const char *name,
			       const struct xml_handlers *handlers, void *context,
			       struct error *error)
{
	struct xml_part *part;
	zip_stat_t status;
	zip_file_t *file;

	if (check_size(archive, name, &status, error))
		return NULL;
	file = zip_fopen_index(archive, status.index, 0);
	if (!file) {
		error_set(error, false, "cannot unpack %s: %s", name, zip_strerror(archive));
		return NULL;
	}
	part = xcalloc(1, sizeof(*part));
	*part = (struct xml_part){ xstrdup(name),	 file,
				   status.size,		 .parser = XML_ParserCreate(NULL),
				   .handlers = handlers, .context = context };
	if (!part->parser)
		abort();
	XML_SetUserData(part->parser, part);
	XML_SetElementHandler(part->parser, on_start, on_end);
	XML_SetCharacterDataHandler(part->parser, on_text);
	XML_SetStartDoctypeDeclHandler(part->parser, on_doctype);
	return part;
}

static enum XML_Status feed(struct xml_part *part)
{
	void *buffer = XML_GetBuffer(part->parser, CHUNK_BYTES);
	zip_int64_t got = buffer ? zip_fread(part->file, buffer, CHUNK_BYTES) : -1;

	if (got < 0) {
		xml_part_fail(part, "the workbook is damaged: %s: %s", part->name,
			      zip_file_strerror(part->file));
		return XML_STATUS_ERROR;
	}
	part->done += got;
	part->bytes_since_event += got;
	part->ended = !got;
	if (part->done > part->size)
		xml_part_fail(part, "the workbook is damaged: %s is larger than it says",
			      part->name);
	else if (part->bytes_since_event > TABLE_MAX_LINE_BYTES)
		xml_part_fail(part, "%s has an element beyond the limit of %d MiB", part->name,
			      TABLE_MAX_LINE_BYTES >> 20);
	else if (got)
		progress_report("Reading", (double)part->done / (double)part->size);
	return part->failure ? XML_STATUS_ERROR :
			       XML_ParseBuffer(part->parser, (int)got, part->ended);
}

int xml_part_run(struct xml_part *part, struct error *error)
{
	enum XML_Status status = part->paused ? XML_ResumeParser(part->parser) : XML_STATUS_OK;

	while (status == XML_STATUS_OK && !part->ended)
		status = feed(part);
	part->paused = status == XML_STATUS_SUSPENDED;
	if (part->failure)
		return refuse(error, "%s", part->failure);
	if (status == XML_STATUS_ERROR)
		return refuse(error, "the workbook is damaged: %s: %s", part->name,
			      XML_ErrorString(XML_GetErrorCode(part->parser)));
	return part->paused;
}

void xml_part_close(struct xml_part *part)
{
	XML_ParserFree(part->parser);
	zip_fclose(part->file);
	free(part->name);
	free(part->failure);
	free(part);
}

int xml_part_read(zip_t *archive, const char *name, const struct xml_handlers *handlers,
		  void *context, struct error *error)
{
	struct xml_part *part = xml_part_open(archive, name, handlers, context, error);
	int status;

	if (!part)
		return -1;
	status = xml_part_run(part, error);
	xml_part_close(part);
	return status;
}

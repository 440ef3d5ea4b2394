// SPDX-License-Identifier: GPL-3.0-or-later
#include "files/table/workbook.h"

#include <string.h>

#include "core/base/memory.h"
#include "core/base/text.h"
#include "files/table/bounds.h"
#include "files/table/xml-part.h"

#define BOOK_PART      "xl/workbook.xml"
#define RELATIONS_PART "xl/_rels/workbook.xml.rels"
#define MAX_STYLES     65536
#define MAX_FORMATS    4096

struct loader {
	struct workbook *book;
	char *strings_part, *styles_part;
	bool in_text, in_phonetic, in_cell_styles;
	bool format_shows_time[MAX_FORMATS];
};

void text_pool_add(struct text_pool *pool, const char *text, size_t length)
{
	if (pool->used + length >= pool->capacity) {
		pool->capacity = 2 * (pool->used + length + 1);
		pool->bytes = xrealloc(pool->bytes, pool->capacity, 1);
	}
	memcpy(pool->bytes + pool->used, text, length);
	pool->used += length;
}

static void start_sheet(struct xml_part *part, const char *name, const char **attributes,
			void *context)
{
	struct workbook *book = ((struct loader *)context)->book;

	if (!text_equal(name, "sheet"))
		return;
	if (book->sheet_count == WORKBOOK_MAX_SHEETS) {
		xml_part_fail(part, "the workbook has more than the limit of %d sheets",
			      WORKBOOK_MAX_SHEETS);
		return;
	}
	*array_append(book->sheets, book->sheet_count) =
		(struct sheet_entry){ xstrdup(xml_attribute(attributes, "name")),
				      xstrdup(xml_attribute(attributes, "id")) };
}

static void start_relation(struct xml_part *part, const char *name, const char **attributes,
			   void *context)
{
	struct loader *loader = context;
	const char *type = strrchr(xml_attribute(attributes, "Type"), '/');
	const char *target = xml_attribute(attributes, "Target");
	char **slot = NULL;

	if (text_equal(type, "/sharedStrings"))
		slot = &loader->strings_part;
	else if (text_equal(type, "/styles"))
		slot = &loader->styles_part;
	for (size_t i = 0; i < loader->book->sheet_count && text_equal(type, "/worksheet"); i++)
		if (text_equal(loader->book->sheets[i].relation, xml_attribute(attributes, "Id")))
			slot = &loader->book->sheets[i].part;
	if (slot && !*slot)
		*slot = *target == '/' ? xstrdup(target + 1) : xasprintf("xl/%s", target);
}

static void add_string_text(struct xml_part *part, const char *text, size_t length, void *context)
{
	struct loader *loader = context;
	struct workbook *book = loader->book;

	if (book->pool.used + book->string_count * sizeof(*book->strings) >
	    WORKBOOK_MAX_STRING_BYTES)
		xml_part_fail(
			part,
			"the workbook's texts pass the limit of %d MiB: save the table as CSV",
			WORKBOOK_MAX_STRING_BYTES >> 20);
	else if (loader->in_text)
		text_pool_add(&book->pool, text, length);
}

static void start_string(struct xml_part *part, const char *name, const char **attributes,
			 void *context)
{
	struct loader *loader = context;
	struct workbook *book = loader->book;

	loader->in_phonetic |= text_equal(name, "rPh");
	loader->in_text = text_equal(name, "t") && !loader->in_phonetic;
	if (text_equal(name, "si")) {
		text_pool_add(&book->pool, "", 1);
		*array_append(book->strings, book->string_count) = book->pool.used;
		add_string_text(part, "", 0, loader);
	}
}

static void end_string(struct xml_part *part, const char *name, void *context)
{
	struct loader *loader = context;

	loader->in_text = false;
	loader->in_phonetic &= !text_equal(name, "rPh");
}

/* Whether a format has days, hours or seconds, outside its quotes, colours and escapes. */
static bool code_shows_time(const char *at)
{
	for (; *at; at++) {
		if (*at == '"' || (*at == '[' && !strchr("hHmMsS", at[1])) ||
		    strncasecmp(at, "[ma", 3) == 0)
			at = strchr(at + 1, *at == '"' ? '"' : ']');
		else if (strchr("\\_*", *at))
			at = at[1] ? at + 1 : NULL;
		else if (strchr("dDhHsS", *at))
			return true;
		if (!at)
			break;
	}
	return false;
}

static void start_style(struct xml_part *part, const char *name, const char **attributes,
			void *context)
{
	struct loader *loader = context;
	struct workbook *book = loader->book;
	unsigned long format = strtoul(xml_attribute(attributes, "numFmtId"), NULL, 10);

	loader->in_cell_styles |= text_equal(name, "cellXfs");
	if (text_equal(name, "numFmt") && format < MAX_FORMATS)
		loader->format_shows_time[format] =
			code_shows_time(xml_attribute(attributes, "formatCode"));
	if (text_equal(name, "xf") && loader->in_cell_styles && book->style_count < MAX_STYLES)
		*array_append(book->shows_time, book->style_count) =
			format < MAX_FORMATS && loader->format_shows_time[format];
}

static void end_style(struct xml_part *part, const char *name, void *context)
{
	((struct loader *)context)->in_cell_styles &= !text_equal(name, "cellXfs");
}

static int read_parts(struct loader *loader, struct error *error)
{
	static const struct xml_handlers sheets = { start_sheet }, relations = { start_relation },
					 strings = { start_string, end_string, add_string_text },
					 styles = { start_style, end_style };
	/* The built-in formats of dates and times, section 18.8.30. */
	static const int time_formats[] = { 14, 15, 16, 17, 18, 19, 20, 21, 22, 45, 46, 47 };
	zip_t *archive = loader->book->archive;

	for (size_t i = 0; i < ARRAY_SIZE(time_formats); i++)
		loader->format_shows_time[time_formats[i]] = true;
	if (zip_name_locate(archive, BOOK_PART, ZIP_FL_NOCASE) < 0)
		return refuse(
			error,
			"this zip archive is not an xlsx workbook: unpack it, or save the table as xlsx or CSV");
	if (xml_part_read(archive, BOOK_PART, &sheets, loader, error) ||
	    xml_part_read(archive, RELATIONS_PART, &relations, loader, error))
		return -1;
	if (loader->strings_part &&
	    xml_part_read(archive, loader->strings_part, &strings, loader, error))
		return -1;
	text_pool_add(&loader->book->pool, "", 1);
	return loader->styles_part ?
		       xml_part_read(archive, loader->styles_part, &styles, loader, error) :
		       0;
}

int workbook_load(struct workbook *book, const char *path, struct error *error)
{
	struct loader loader = { book };
	zip_error_t cause;
	int status;

	*book = (struct workbook){ path };
	book->archive = zip_open(path, ZIP_RDONLY, &status);
	if (!book->archive) {
		zip_error_init_with_code(&cause, status);
		error_set(error, false, "%s: the workbook is truncated or damaged (%s)", path,
			  zip_error_strerror(&cause));
		zip_error_fini(&cause);
		return -1;
	}
	status = read_parts(&loader, error);
	if (status)
		error_prefix(error, "%s", path);
	free(loader.strings_part);
	free(loader.styles_part);
	return status;
}

void workbook_unload(struct workbook *book)
{
	for (size_t i = 0; i < book->sheet_count; i++) {
		free(book->sheets[i].name);
		free(book->sheets[i].relation);
		free(book->sheets[i].part);
	}
	free(book->sheets);
	free(book->pool.bytes);
	free(book->strings);
	free(book->shows_time);
	if (book->archive)
		zip_discard(book->archive);
}

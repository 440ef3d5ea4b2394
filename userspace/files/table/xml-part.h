/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef BREATHCART_FILES_TABLE_XML_PART_H
#define BREATHCART_FILES_TABLE_XML_PART_H

/* One XML file of a zip archive, parsed as it is unpacked. */

#include <stdbool.h>
#include <stddef.h>
#include <zip.h>

#include "core/base/error.h"

struct xml_part;

/* Names come without their prefix. Any handler may be NULL. */
struct xml_handlers {
	void (*start)(struct xml_part *part, const char *name, const char **attributes,
		      void *context);
	void (*end)(struct xml_part *part, const char *name, void *context);
	void (*text)(struct xml_part *part, const char *text, size_t length, void *context);
};

/* Refuses a part that unpacks beyond the limits. No error here names the archive. */
struct xml_part *xml_part_open(zip_t *archive, const char *name,
			       const struct xml_handlers *handlers, void *context,
			       struct error *error);

/* 1 when a handler has paused it, 0 at the end, or -1. */
int xml_part_run(struct xml_part *part, struct error *error);
void xml_part_close(struct xml_part *part);

/* Open, run and close. */
int xml_part_read(zip_t *archive, const char *name, const struct xml_handlers *handlers,
		  void *context, struct error *error);

/* For handlers. */
void xml_part_pause(struct xml_part *part);
void xml_part_fail(struct xml_part *part, const char *format, ...) PRINTF(2, 3);
const char *xml_attribute(const char **attributes, const char *name); /* "" if absent */

#endif

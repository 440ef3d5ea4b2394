// SPDX-License-Identifier: GPL-3.0-or-later
/* What an output may replace: its own kind, a document, or a text that holds no rows of numbers. */
#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "core/base/memory.h"
#include "core/base/output.h"
#include "core/base/text.h"

#define HEAD_BYTES 65536
#define DIGITS	   "0123456789"

static bool is_picture(const char *head)
{
	return text_after(head, "%PDF-") || text_after(head, "\x89PNG") ||
	       (*head == '<' && strstr(head, "<svg"));
}

/* Results and bundles are objects, or arrays of objects. */
static bool is_json(const char *head)
{
	return head[strspn(head, "[ \t\r\n")] == '{';
}

static bool has_rows_of_numbers(const char *head)
{
	const char *first = strpbrk(head, DIGITS);
	const char *line_end = first ? strpbrk(first, "\r\n") : NULL;

	return line_end && strpbrk(line_end, DIGITS);
}

/* What the file is, if it must be kept; else NULL. */
static const char *kind_of_data(const char *head, size_t size)
{
	if (text_after(head, "SQLite format 3"))
		return "a recording";
	if (is_picture(head))
		return NULL;
	if (strstr(head, "breathcart-calibration") || strstr(head, "\"sensors\":"))
		return "a calibration";
	if (strstr(head, "\"sensor\":") && strstr(head, "\"refusal\":"))
		return "a calibration's log";
	if (memchr(head, 0, size))
		return "a file of data";
	if (!is_json(head) && (has_rows_of_numbers(head) || size == HEAD_BYTES))
		return "a table or another file of data";
	return NULL;
}

int output_check(const char *path, output_is_own *is_own, struct error *error)
{
	autofree char *head = NULL;
	struct stat status;
	const char *kind;
	ssize_t size;
	int fd;

	if (stat(path, &status))
		return 0;
	if (!S_ISREG(status.st_mode))
		return refuse(error, "%s: cannot write: this is no ordinary file", path);
	fd = open(path, O_RDONLY | O_CLOEXEC);
	if (fd < 0)
		return refuse(error, "%s: cannot tell what would be replaced: %s", path,
			      strerror(errno));
	head = xcalloc(HEAD_BYTES + 1, 1);
	size = read(fd, head, HEAD_BYTES);
	close(fd);
	kind = size < 0 ? "unreadable" : kind_of_data(head, (size_t)size);
	if (!kind || (is_own && is_own(path)))
		return 0;
	return wrong_call(
		error, "%s is %s, and would be replaced; name another output, or remove it first",
		path, kind);
}

// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/base/text-file.h"

#include <errno.h>
#include <fcntl.h>
#include <iconv.h>
#include <string.h>
#include <unistd.h>

#include "core/base/memory.h"
#include "core/base/text.h"

#define MOST_BYTES 65536
#define DOS_END	   "\x1a"
#define UTF8_MARK  "\xef\xbb\xbf"

static char *from_utf16(char *bytes, size_t size)
{
	iconv_t converter = iconv_open("UTF-8", "UTF-16");
	size_t room = 2 * size;
	char *text = xcalloc(room + 1, 1), *out = text;

	if (iconv(converter, &bytes, &size, &out, &room) == (size_t)-1) {
		free(text);
		text = NULL;
	}
	iconv_close(converter);
	return text;
}

/* Old Macs, and some terminals' logs, end a line with CR alone. */
static void mend_line_ends(char *text)
{
	for (char *at = text; (at = strchr(at, '\r')); at++)
		if (at[strspn(at, "\r")] != '\n')
			*at = '\n';
}

/* Stops one byte beyond the limit. Gives why it failed, or NULL. */
static const char *read_bytes(const char *path, char *bytes, size_t *size)
{
	int fd = open(path, O_RDONLY | O_CLOEXEC | O_NONBLOCK);
	const char *cause = NULL;
	ssize_t got;

	if (fd < 0)
		return strerror(errno);
	while ((got = read(fd, bytes + *size, MOST_BYTES + 1 - *size)) > 0)
		*size += (size_t)got;
	if (got < 0)
		cause = errno == EAGAIN ? "this is a pipe or device, not a file" : strerror(errno);
	close(fd);
	return *size > MOST_BYTES ? "the file may have at most 64 kB" : cause;
}

char *text_file_read(const char *path, struct error *error)
{
	autofree char *bytes = xcalloc(MOST_BYTES + 2, 1);
	size_t size = 0;
	const char *cause = read_bytes(path, bytes, &size);
	char *text = NULL;

	if (cause) {
		error_set(error, false, "%s: %s", path, cause);
		return NULL;
	}
	if (!memcmp(bytes, "\xff\xfe", 2) || !memcmp(bytes, "\xfe\xff", 2))
		text = from_utf16(bytes, size);
	else if (strlen(bytes) == size)
		text = text_to_utf8(bytes + (strncmp(bytes, UTF8_MARK, 3) ? 0 : 3));
	if (!text) {
		error_set(error, false, "%s: this is not a text file", path);
		return NULL;
	}
	text[strcspn(text, DOS_END)] = '\0';
	mend_line_ends(text);
	return text;
}

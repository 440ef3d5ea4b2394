// SPDX-License-Identifier: GPL-3.0-or-later
#include "instrument/control/lines.h"

#include <string.h>
#include <sys/socket.h>

#include "core/base/memory.h"

#define RECEIVE_BYTES 16384

static char *make_room(struct lines *lines, size_t more)
{
	if (lines->size + more > lines->room) {
		lines->room = 2 * (lines->size + more);
		lines->bytes = xrealloc(lines->bytes, lines->room, 1);
	}
	return lines->bytes + lines->size;
}

static void drop(struct lines *lines, size_t count)
{
	lines->size -= count;
	memmove(lines->bytes, lines->bytes + count, lines->size);
}

void lines_add(struct lines *lines, const char *line)
{
	size_t length = strlen(line);

	*(char *)mempcpy(make_room(lines, length + 1), line, length) = '\n';
	lines->size += length + 1;
}

ssize_t lines_receive(struct lines *lines, int fd)
{
	ssize_t count = recv(fd, make_room(lines, RECEIVE_BYTES), RECEIVE_BYTES, 0);

	if (count > 0)
		lines->size += (size_t)count;
	return count;
}

ssize_t lines_send(struct lines *lines, int fd)
{
	ssize_t count = send(fd, lines->bytes, lines->size, MSG_NOSIGNAL);

	if (count > 0)
		drop(lines, (size_t)count);
	return count;
}

bool lines_take(struct lines *lines, json_t **message)
{
	const char *end = lines->size ? memchr(lines->bytes, '\n', lines->size) : NULL;

	if (!end)
		return false;
	*message = json_loadb(lines->bytes, (size_t)(end - lines->bytes), 0, NULL);
	drop(lines, (size_t)(end - lines->bytes) + 1);
	return true;
}

void lines_clear(struct lines *lines)
{
	free(lines->bytes);
	*lines = (struct lines){ 0 };
}

int socket_address(const char *path, struct sockaddr_un *address, struct error *error)
{
	*address = (struct sockaddr_un){ .sun_family = AF_UNIX };
	if (strlen(path) >= sizeof(address->sun_path))
		return refuse(error, "%s: a socket's path may have at most %zu bytes", path,
			      sizeof(address->sun_path) - 1);
	memcpy(address->sun_path, path, strlen(path) + 1);
	return 0;
}

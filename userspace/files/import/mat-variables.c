// SPDX-License-Identifier: GPL-3.0-or-later
#include "files/import/mat-variables.h"

#include <errno.h>
#include <math.h>
#include <matio.h>
#include <signal.h>
#include <stdio.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

#include "core/base/memory.h"
#include "core/base/text.h"
#include "files/table/bounds.h"

#define NAME_BYTES     168
#define MOST_DEPTH     3
#define MOST_VARIABLES 100000
#define ALLOWANCE      ((rlim_t)64 << 20) /* of memory and of values, with the expansion below */
#define EXPANSION      200
#define MOST_SECONDS   10 /* of the processor, and one for each MiB */
#define WAITING	       30 /* times that, by the clock */
#define TEXT_LIMIT     4096

/* What the reading process writes before each variable's values. */
struct entry {
	char name[NAME_BYTES];
	size_t is_text, rows, columns;
};

static double element(const matvar_t *variable, size_t index)
{
	const void *data = variable->data;

	switch (variable->data_type) {
	case MAT_T_DOUBLE:
		return ((const double *)data)[index];
	case MAT_T_SINGLE:
		return ((const float *)data)[index];
	case MAT_T_INT64:
		return (double)((const int64_t *)data)[index];
	case MAT_T_UINT64:
		return (double)((const uint64_t *)data)[index];
	case MAT_T_INT32:
		return ((const int32_t *)data)[index];
	case MAT_T_UINT32:
	case MAT_T_UTF32:
		return ((const uint32_t *)data)[index];
	case MAT_T_INT16:
		return ((const int16_t *)data)[index];
	case MAT_T_UINT16:
	case MAT_T_UTF16:
		return ((const uint16_t *)data)[index];
	case MAT_T_INT8:
		return ((const int8_t *)data)[index];
	default:
		return ((const uint8_t *)data)[index];
	}
}

/* The next character of UTF-8, at the byte *at, which moves on. */
static double next_character(const matvar_t *variable, size_t *at)
{
	const unsigned char *text = variable->data;
	unsigned int code = *at < variable->nbytes ? text[(*at)++] : ' ';
	int more = code >= 0xf0 ? 3 : code >= 0xe0 ? 2 : code >= 0xc0;

	if (more)
		code &= 0x3f >> more;
	while (more-- && *at < variable->nbytes)
		code = code << 6 | (text[(*at)++] & 0x3f);
	return code;
}

static void write_matrix(const matvar_t *variable, const char *name, size_t count, FILE *out)
{
	struct entry entry = { "", variable->class_type == MAT_C_CHAR, variable->dims[0],
			       variable->dims[1] };
	bool is_utf8 = variable->data_type == MAT_T_UTF8;

	if (!is_utf8 && variable->nbytes / Mat_SizeOf(variable->data_type) < count)
		return;
	snprintf(entry.name, sizeof(entry.name), "%s", name);
	fwrite(&entry, sizeof(entry), 1, out);
	for (size_t i = 0, at = 0; i < count; i++) {
		double value = is_utf8 ? next_character(variable, &at) : element(variable, i);

		fwrite_unlocked(&value, sizeof(value), 1, out);
	}
}

// NOLINTNEXTLINE(misc-no-recursion): MOST_DEPTH bounds it.
static void write_variable(matvar_t *variable, const char *name, int depth, FILE *out)
{
	size_t count, fields;

	if (!variable || !variable->data || variable->rank != 2 || variable->isComplex ||
	    depth > MOST_DEPTH)
		return;
	count = variable->dims[0] * variable->dims[1];
	fields = variable->class_type == MAT_C_STRUCT ? Mat_VarGetNumberOfFields(variable) : 0;
	if (variable->class_type == MAT_C_CHAR ||
	    (variable->class_type >= MAT_C_DOUBLE && variable->class_type <= MAT_C_UINT64))
		write_matrix(variable, name, count, out);
	for (size_t i = 0; variable->class_type == MAT_C_CELL && i < count; i++) {
		autofree char *inner = xasprintf("%s.%zu", name, i);

		write_variable(Mat_VarGetCell(variable, (int)i), inner, depth + 1, out);
	}
	for (size_t i = 0; i < count * fields; i++) {
		const char *field = Mat_VarGetStructFieldnames(variable)[i % fields];
		autofree char *inner = count > 1 ? xasprintf("%s.%zu.%s", name, i / fields, field) :
						   xasprintf("%s.%s", name, field);

		write_variable(Mat_VarGetStructFieldByIndex(variable, i % fields, i / fields),
			       inner, depth + 1, out);
	}
}

/* A file that is cut short or broken must not pass for a shorter one. */
static void on_message(int level, const char *message)
{
	if (level & (MATIO_LOG_LEVEL_ERROR | MATIO_LOG_LEVEL_CRITICAL) ||
	    strstr(message, "end-of-file"))
		_exit(1);
}

static void bound(int resource, rlim_t limit)
{
	setrlimit(resource, &(struct rlimit){ limit, limit });
}

static rlim_t mapped_bytes(void)
{
	FILE *file = fopen("/proc/self/statm", "re");
	char line[64] = "";

	if (file && !fgets(line, sizeof(line), file))
		*line = '\0';
	if (file)
		fclose(file);
	return *line ? strtoull(line, NULL, 10) * sysconf(_SC_PAGESIZE) : RLIM_INFINITY / 2;
}

static void confine(rlim_t file_bytes)
{
	rlim_t room = ALLOWANCE + EXPANSION * file_bytes;
	rlim_t most = (rlim_t)TABLE_MAX_VALUES * sizeof(double);
	rlim_t seconds = MOST_SECONDS + (file_bytes >> 20);
	sigset_t none;

	sigemptyset(&none);
	sigprocmask(SIG_SETMASK, &none, NULL);
	for (int number = 1; number < SIGRTMIN; number++)
		signal(number, SIG_DFL);
	close(STDERR_FILENO);
	bound(RLIMIT_CORE, 0);
	bound(RLIMIT_CPU, seconds);
	alarm(WAITING * seconds);
	bound(RLIMIT_FSIZE, room < most ? room : most);
	bound(RLIMIT_AS, mapped_bytes() + ALLOWANCE + (room < most ? room : most));
}

static int read_confined(const char *path, int fd)
{
	FILE *out = fdopen(fd, "w");
	struct stat status;
	matvar_t *variable;
	mat_t *file;

	if (!out || stat(path, &status))
		return 1;
	confine(status.st_size);
	/* The message is const only in later versions of matio. */
	Mat_LogInitFunc("breathcart", (void *)on_message);
	file = Mat_Open(path, MAT_ACC_RDONLY);
	if (!file)
		return 1;
	bound(RLIMIT_NOFILE, 0);
	while ((variable = Mat_VarReadNext(file))) {
		write_variable(variable, variable->name ? variable->name : "", 0, out);
		Mat_VarFree(variable);
	}
	return fflush(out) || ferror(out);
}

static int take_entries(struct mat_variables *variables, struct error *error)
{
	struct bytes *memory = &variables->memory;

	for (size_t at = 0; at < memory->size;) {
		const struct entry *entry = (const struct entry *)(memory->data + at);
		size_t bytes;

		if (!bytes_hold(memory, at, sizeof(*entry)) || entry->name[NAME_BYTES - 1] ||
		    __builtin_mul_overflow(entry->rows, entry->columns, &bytes) ||
		    __builtin_mul_overflow(bytes, sizeof(double), &bytes) ||
		    !bytes_hold(memory, at + sizeof(*entry), bytes))
			return refuse(error, "the sizes of its variables are impossible");
		if (variables->count == MOST_VARIABLES)
			return refuse(error,
				      "it has more than the limit of %d variables and fields",
				      MOST_VARIABLES);
		if (bytes)
			*array_append(variables->all, variables->count) =
				(struct mat_variable){ entry->name, entry->is_text, entry->rows,
						       entry->columns,
						       (const double *)(entry + 1) };
		at += sizeof(*entry) + bytes;
	}
	return 0;
}

static int read_through(struct mat_variables *variables, const char *path, int fd,
			struct error *error)
{
	autofree char *written = xasprintf("/proc/self/fd/%d", fd);
	pid_t child = fd < 0 ? -1 : fork();
	int status = 1;

	if (!child)
		_exit(read_confined(path, fd));
	if (child < 0)
		return refuse(error, "cannot start to read it: %s", strerror(errno));
	while (waitpid(child, &status, 0) < 0 && errno == EINTR)
		continue;
	if (status)
		return refuse(
			error,
			"this MAT file cannot be read: it is cut short, breaks the format's rules, or unpacks to more than %d times its size; save it again, as with save -v6",
			EXPANSION);
	if (bytes_map(&variables->memory, written, error))
		return refuse(
			error,
			"this MAT file has no plain vector or matrix: a table or timetable must be saved by its columns, or with writetable");
	return take_entries(variables, error);
}

int mat_variables_read(struct mat_variables *variables, const char *path, struct error *error)
{
	int fd = memfd_create("variables", MFD_CLOEXEC), status;

	*variables = (struct mat_variables){ 0 };
	status = read_through(variables, path, fd, error);
	if (fd >= 0)
		close(fd);
	return status;
}

void mat_variables_clear(struct mat_variables *variables)
{
	free(variables->all);
	bytes_unmap(&variables->memory);
	*variables = (struct mat_variables){ 0 };
}

const struct mat_variable *mat_find(const struct mat_variables *variables, const char *prefix,
				    const char *names)
{
	size_t length = strlen(prefix);

	for (size_t i = 0; i < variables->count; i++)
		if (strncmp(variables->all[i].name, prefix, length) == 0 &&
		    text_in_list(names, variables->all[i].name + length))
			return &variables->all[i];
	return NULL;
}

double mat_number(const struct mat_variable *variable, size_t index)
{
	if (!variable || variable->is_text || index >= variable->rows * variable->columns)
		return NAN;
	return variable->values[index];
}

static char *put_character(char *at, unsigned int code)
{
	int more = code >= 0x10000 ? 3 : code >= 0x800 ? 2 : code >= 0x80;

	*at++ = (char)(more ? 0xff80 >> more | code >> 6 * more : code);
	while (more--)
		*at++ = (char)(0x80 | (code >> 6 * more & 0x3f));
	return at;
}

char *mat_text(const struct mat_variable *variable, size_t row)
{
	char text[4 * TEXT_LIMIT + 1], *at = text;
	bool has_row = variable && variable->is_text && row < variable->rows;

	for (size_t i = 0; has_row && i < variable->columns && i < TEXT_LIMIT; i++) {
		const double *value = &variable->values[row + i * variable->rows];
		unsigned int code = *value >= 0 && *value < 0x110000 ? (unsigned int)*value : '?';

		/* MATLAB keeps a character beyond U+FFFF as a pair. */
		if (code >= 0xd800 && code < 0xdc00 && i + 1 < variable->columns &&
		    value[variable->rows] >= 0xdc00 && value[variable->rows] < 0xe000) {
			code = 0x10000 + ((code & 0x3ff) << 10) +
			       ((unsigned int)value[variable->rows] & 0x3ff);
			i++;
		}
		at = put_character(at, code);
	}
	*at = '\0';
	return text_to_utf8(text_trim(text));
}

// SPDX-License-Identifier: GPL-3.0-or-later
#include "apps/serve/folder.h"

#include <ctype.h>
#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <fnmatch.h>
#include <glob.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "core/base/date.h"
#include "core/base/memory.h"
#include "core/base/text.h"
#include "core/result/json.h"
#include "files/import/importer.h"
#include "signal/recording/recording.h"
#include "study/store/study.h"

#define LONGEST_NAME 200
#define SCRATCH	     ".scratch-"

/* A rejected trial has an empty file of its name in here; the recording itself never changes. */
#define REJECTED ".rejected"

static bool is_plain_name(const char *name)
{
	autofree char *valid = text_to_utf8(name);

	for (const char *at = name; *at; at++)
		if (*at == '/' || iscntrl((unsigned char)*at))
			return false;
	/* SQLite would take a file with such an ending for a recording's own. */
	return *name && *name != '.' && strlen(name) <= LONGEST_NAME && text_equal(valid, name) &&
	       fnmatch("*-@(wal|shm|journal)", name, FNM_EXTMATCH) != 0 &&
	       fnmatch("file:*", name, 0) != 0;
}

int folder_check_name(struct request *request, const char *name)
{
	if (!name || !is_plain_name(name))
		return wrong_call(&request->error, "'%s' is not the plain name of a file",
				  name ? name : "");
	return 0;
}

int folder_check(struct request *request, const char *name)
{
	struct stat status;

	if (folder_check_name(request, name))
		return -1;
	if (lstat(name, &status) || !S_ISREG(status.st_mode))
		return reply_failure(request, MHD_HTTP_NOT_FOUND, "there is no file '%s'", name);
	return 0;
}

int folder_resolve_settings(struct request *request, const struct settings *declared,
			    struct settings *pairs)
{
	autofree char *prefix = xasprintf("%s/", request->server->folder);

	for (size_t i = 0; i < pairs->count; i++) {
		const struct setting_spec *spec = settings_spec(declared, pairs->given[i].key);
		char *value = pairs->given[i].value;
		const char *name =
			value + (strncmp(value, prefix, strlen(prefix)) ? 0 : strlen(prefix));

		if (!spec || spec->type != SETTING_FILE || text_in_list(spec->choices, value))
			continue;
		if (folder_check(request, name))
			return -1;
		pairs->given[i].value = xasprintf("%s%s", prefix, name);
		free(value);
	}
	return 0;
}

char *folder_scratch(struct request *request, const char *extension)
{
	char *name = xasprintf(SCRATCH "XXXXXX.%s", extension);
	int fd = mkostemps(name, (int)strlen(extension) + 1, O_CLOEXEC);

	if (fd < 0) {
		request->status = MHD_HTTP_INSUFFICIENT_STORAGE;
		error_set(&request->error, false, "cannot write in the recordings' folder: %s",
			  strerror(errno));
		free(name);
		return NULL;
	}
	fchmod(fd, 0640);
	close(fd);
	return name;
}

void folder_tidy(void)
{
	glob_t found;

	if (glob(SCRATCH "*", 0, NULL, &found))
		return;
	for (size_t i = 0; i < found.gl_pathc; i++)
		unlink(found.gl_pathv[i]);
	globfree(&found);
}

static json_t *date(time_t instant)
{
	return json_string(date_format(instant).text);
}

static void describe_recording(json_t *entry, const char *name)
{
	struct error error;
	struct recording *recording = recording_open(name, &error);

	if (!recording) {
		json_object_set_new(entry, "error", json_text(error.text));
		return;
	}
	json_object_update_new(entry, recording_to_json(recording));
	recording_close(recording);
}

/* A recording that the study has listed need not be opened. */
static json_t *describe(const char *name, const json_t *listed)
{
	autofree char *marker = xasprintf(REJECTED "/%s", name);
	const struct importer *importer;
	struct stat status;
	json_t *entry;

	if (!is_plain_name(name) || lstat(name, &status) || !S_ISREG(status.st_mode))
		return NULL;
	entry = json_pack("{s:s, s:I, s:o, s:b}", "name", name, "bytes", (json_int_t)status.st_size,
			  "date", date(status.st_mtime), "accepted", access(marker, F_OK) != 0);
	if (json_object_get(listed, name)) {
		json_object_update(entry, json_object_get(listed, name));
		return entry;
	}
	importer = importer_for(name);
	if (importer && text_equal(importer->name, "recording"))
		describe_recording(entry, name);
	return entry;
}

/* Without a study, the list is only slower. */
static json_t *listed_recordings(const struct request *request)
{
	struct error ignored;
	struct study *study = study_open(request->server->folder, false, &ignored);
	json_t *listed = study ? study_recordings(study, &ignored) : NULL;

	study_close(study);
	return listed;
}

int folder_list(struct request *request)
{
	struct dirent **names;
	int count = scandir(".", &names, NULL, alphasort);
	json_t *entries, *listed;

	if (count < 0)
		return refuse(&request->error, "cannot list the recordings: %s", strerror(errno));
	entries = json_array();
	listed = listed_recordings(request);
	for (int i = 0; i < count; i++) {
		json_t *entry = describe(names[i]->d_name, listed);

		if (entry)
			json_array_append_new(entries, entry);
		free(names[i]);
	}
	free(names);
	json_decref(listed);
	return reply_json(request, json_pack("{s:o}", "recordings", entries));
}

int folder_download(struct request *request)
{
	if (folder_check(request, request->name))
		return -1;
	return reply_file(request, request->name, request->name);
}

int folder_upload(struct request *request)
{
	if (folder_check_name(request, request->name))
		return -1;
	if (link(request->upload, request->name))
		return reply_failure(request,
				     errno == EEXIST ? MHD_HTTP_CONFLICT :
						       MHD_HTTP_INSUFFICIENT_STORAGE,
				     "%s: %s", request->name, strerror(errno));
	request->status = MHD_HTTP_CREATED;
	return reply_json(request, describe(request->name, NULL));
}

int folder_review(struct request *request)
{
	autofree char *marker = xasprintf(REJECTED "/%s", request->name);
	json_t *accepted = json_object_get(request->body, "accepted");
	bool done;

	if (folder_check(request, request->name))
		return -1;
	if (!json_is_boolean(accepted))
		return wrong_call(&request->error, "'accepted' must be true or false");
	if (json_is_true(accepted))
		done = !unlink(marker) || errno == ENOENT;
	else
		done = (!mkdir(REJECTED, 0770) || errno == EEXIST) &&
		       (!mknod(marker, S_IFREG | 0660, 0) || errno == EEXIST);
	if (!done)
		return refuse(&request->error, "cannot store the decision: %s", strerror(errno));
	return reply_json(request, describe(request->name, NULL));
}

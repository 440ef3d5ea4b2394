// SPDX-License-Identifier: GPL-3.0-or-later
/* What others have put in the folder since the study last looked: recordings, and marks of rejection. */
#include <dirent.h>
#include <string.h>

#include "core/base/memory.h"
#include "core/base/output.h"
#include "core/base/text.h"
#include "study/store/db.h"

static int is_recording_name(const struct dirent *entry)
{
	autofree char *valid = text_to_utf8(entry->d_name);

	return *entry->d_name != '.' && text_equal(path_extension(entry->d_name), "bcr") &&
	       text_equal(valid, entry->d_name);
}

/* The names in a folder that the set lacks. Those that it has are taken out of it. */
static json_t *unlisted(const char *folder, int (*filter)(const struct dirent *), json_t *listed)
{
	json_t *names = json_object();
	DIR *entries = opendir(folder);
	const struct dirent *entry;

	while (entries && (entry = readdir(entries)))
		if (json_object_get(listed, entry->d_name))
			json_object_del(listed, entry->d_name);
		else if (*entry->d_name != '.' && (!filter || filter(entry)))
			json_object_set_new(names, entry->d_name, json_true());
	if (entries)
		closedir(entries);
	return names;
}

static json_t *set_of(struct study *study, const char *sql)
{
	autofree char *text = db_text(study, sql);

	return text ? json_loads(text, 0, NULL) : json_object();
}

static void follow_mark(struct study *study, const char *name, bool is_marked)
{
	autofree char *differs = db_text(study,
					 "SELECT 1 FROM files WHERE name = ? AND marked IS NOT ?",
					 name, is_marked ? "yes" : NULL);

	if (!differs)
		return;
	decision_begin(study, is_marked ? "reject" : "accept",
		       &(struct author){ "the console", "by its mark in " STUDY_REJECTED
							"/, which keeps no reason" });
	fact_put(study, (struct owner){ "file", name }, "attempt:0", is_marked ? "rejected" : NULL);
	db_run(study, "UPDATE files SET marked = ? WHERE name = ?", is_marked ? "yes" : NULL, name);
}

static int by_version(const void *a, const void *b)
{
	return strverscmp(*(const char *const *)a, *(const char *const *)b);
}

/* In order of name, which for the daemon's own names is that of time. */
static void take_all_in(struct study *study, json_t *names)
{
	autofree const char **sorted = xcalloc(json_object_size(names) + 1, sizeof(*sorted));
	size_t count = 0;

	for (void *at = json_object_iter(names); at; at = json_object_iter_next(names, at))
		sorted[count++] = json_object_iter_key(at);
	qsort(sorted, count, sizeof(*sorted), by_version);
	for (size_t i = 0; i < count; i++)
		study_take_in(study, sorted[i]);
}

/* Gives whether there is anything to write, and with "writes" writes it. */
static bool catch_up(struct study *study, bool writes)
{
	autofree char *rejected = study_path(study, STUDY_REJECTED);
	json_t *listed = set_of(study, "SELECT json_group_object(name, 1) FROM files");
	json_t *unmarked =
		set_of(study, "SELECT json_group_object(name, 1) FROM files WHERE marked NOT NULL");
	json_t *files = unlisted(study->folder, is_recording_name, listed);
	json_t *marks = unlisted(rejected, NULL, unmarked), *unused;
	const bool has_news =
		json_object_size(files) + json_object_size(marks) + json_object_size(unmarked) > 0;
	const char *name;

	if (writes) {
		take_all_in(study, files);
		json_object_foreach(marks, name, unused)
			follow_mark(study, name, true);
		json_object_foreach(unmarked, name, unused)
			follow_mark(study, name, false);
	}
	json_decref(listed);
	json_decref(unmarked);
	json_decref(files);
	json_decref(marks);
	return has_news;
}

int study_catch_up(struct study *study, struct error *error)
{
	bool has_news;

	db_begin(study, false);
	has_news = catch_up(study, false);
	if (db_end(study, 0, error))
		return -1;
	if (!has_news)
		return 0;
	db_begin(study, true);
	catch_up(study, true);
	return db_end(study, 0, error);
}

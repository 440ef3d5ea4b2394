// SPDX-License-Identifier: GPL-3.0-or-later
/* A visit's results are kept until its facts, its files or the program change. */
#include <gnutls/crypto.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "core/base/memory.h"
#include "core/base/text.h"
#include "study/store/db.h"
#include "study/visit.h"

#define SHA256_BYTES 32

static char *hash_of(const char *text)
{
	unsigned char digest[SHA256_BYTES] = { 0 };
	char *hex = NULL;

	gnutls_hash_fast(GNUTLS_DIG_SHA256, text, strlen(text), digest);
	for (size_t i = 0; i < SHA256_BYTES; i++)
		text_append(&hex, "%02x", digest[i]);
	return hex;
}

static void add_stamp(char **text, const char *path)
{
	struct stat status = { 0 };

	stat(path, &status);
	text_append(text, " %lld %lld.%ld", (long long)status.st_size,
		    (long long)status.st_mtim.tv_sec, status.st_mtim.tv_nsec);
}

static char *key_of(const char *folder, const json_t *facts)
{
	autofree char *text = json_dumps(facts, JSON_COMPACT | JSON_SORT_KEYS);
	json_t *file;
	size_t i;

	text_append(&text, BREATHCART_VERSION);
	json_array_foreach(json_object_get(facts, "files"), i, file) {
		autofree char *path = xasprintf("%s/%s", folder, json_member(file, "name"));

		add_stamp(&text, path);
	}
	return hash_of(text);
}

/* The cache can be lost at no cost, so a failure to write it is none. */
static void keep(const char *path, const json_t *entry)
{
	autofree char *temporary = xasprintf("%s.%d", path, gettid());

	if (json_dump_file(entry, temporary, JSON_COMPACT) || rename(temporary, path))
		unlink(temporary);
}

json_t *visit_json(const char *folder, json_t *facts, bool anonymous)
{
	autofree char *which = xasprintf("%d %s %s", anonymous, json_member(facts, "date"),
					 json_member(facts, "id"));
	autofree char *name = hash_of(which), *key = key_of(folder, facts);
	autofree char *own = xasprintf("%s/" STUDY_FOLDER, folder),
		      *cache = xasprintf("%s/cache", own);
	autofree char *path = xasprintf("%s/%.32s.json", cache, name);
	json_t *entry = json_load_file(path, 0, NULL),
	       *json = json_incref(json_object_get(entry, key));
	struct visit visit;
	struct stat status;

	json_decref(entry);
	if (json) {
		json_decref(facts);
		return json;
	}
	visit_analyse(&visit, folder, facts, anonymous);
	json = visit_to_json(&visit);
	visit_clear(&visit);
	if (!stat(own, &status) && !mkdir(cache, 0700))
		chmod(cache, status.st_mode & 07777);
	entry = json_pack("{s:O}", key, json);
	if (!json_object_size(json_object_get(json, "refused")))
		keep(path, entry);
	json_decref(entry);
	return json;
}

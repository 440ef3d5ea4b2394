/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The recordings' folder. A request names a file in it, and can reach no other. */
#ifndef BREATHCART_APPS_SERVE_FOLDER_H
#define BREATHCART_APPS_SERVE_FOLDER_H

#include "apps/serve/request.h"

/* Fails unless the name is plain: no path, and nothing hidden. */
int folder_check_name(struct request *request, const char *name);

/* Fails unless it is also that of an ordinary file there, and no link. */
int folder_check(struct request *request, const char *name);

/* The same for each pair whose setting names a file, which then gets its whole path. */
int folder_resolve_settings(struct request *request, const struct settings *declared,
			    struct settings *pairs);

/* A new hidden, empty file with that ending, or NULL. The caller removes it and frees the name. */
char *folder_scratch(struct request *request, const char *extension);

/* Removes the scratch files of a server that was killed. */
void folder_tidy(void);

int folder_list(struct request *request);
int folder_download(struct request *request);
int folder_upload(struct request *request);
int folder_review(struct request *request);

#endif

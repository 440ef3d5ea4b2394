/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Results, reports and exports of the files in the folder. */
#ifndef BREATHCART_APPS_SERVE_RESULTS_H
#define BREATHCART_APPS_SERVE_RESULTS_H

#include "apps/serve/request.h"

int results_json(struct request *request);
int results_fhir(struct request *request);
int results_report(struct request *request);
int results_export(struct request *request);

bool request_is_anonymous(const struct request *request);

/* Has a file of the query's format made under a hidden name, and sends it with that stem. */
int reply_made(struct request *request, const char *formats, const char *stem,
	       int (*make)(struct request *request, const char *path));

#endif

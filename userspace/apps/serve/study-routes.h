/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The folder of recordings as a study. */
#ifndef BREATHCART_APPS_SERVE_STUDY_ROUTES_H
#define BREATHCART_APPS_SERVE_STUDY_ROUTES_H

#include "apps/serve/request.h"
#include "study/own-files.h"

int study_routes_list(struct request *request);
int study_routes_log(struct request *request);
int study_routes_visit(struct request *request);
int study_routes_table(struct request *request);
int study_routes_decide(struct request *request);

/* For the routes that name files: with the study's decisions, if it uses them all. */
struct result *study_routes_analyse(struct request *request, const struct analysis *analysis);
int study_routes_export(struct request *request, const struct export_request *export);

#endif

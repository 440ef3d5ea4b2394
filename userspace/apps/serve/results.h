/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Results, reports and exports of the files in the folder. */
#ifndef BREATHCART_APPS_SERVE_RESULTS_H
#define BREATHCART_APPS_SERVE_RESULTS_H

#include "apps/serve/request.h"

int results_json(struct request *request);
int results_fhir(struct request *request);
int results_report(struct request *request);
int results_export(struct request *request);

#endif

/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A study's outputs: what the command line, the server and the library share. */
#ifndef BREATHCART_STUDY_OUTPUTS_H
#define BREATHCART_STUDY_OUTPUTS_H

#include "study/visit.h"

struct visit_request {
	const char *subject, *date; /* Without a date, the last visit. */
	bool anonymous;
	bool alone; /* Without the earlier visits, whose files are then not read. */
};

/* A visit with all that its report needs. */
struct visit_report {
	struct visit visit;
	struct result *history; /* NULL when it is alone. Its findings are in visit.overall too. */
	json_t *json;
};

/* Clear it afterwards, unless it fails. */
int visit_report_make(struct visit_report *report, struct study *study,
		      const struct visit_request *request, struct error *error);
void visit_report_clear(struct visit_report *report);

/* The report's JSON alone, which comes from the cache where it can. */
json_t *study_visit_json(struct study *study, const struct visit_request *request,
			 struct error *error);

/* The overall result and each test's, in an array that the caller frees. */
const struct result **visit_results(const struct visit *visit, size_t *count);

#endif

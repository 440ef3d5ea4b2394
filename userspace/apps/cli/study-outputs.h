/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The words of "breathcart study" that print or write something. */
#ifndef BREATHCART_APPS_CLI_STUDY_OUTPUTS_H
#define BREATHCART_APPS_CLI_STUDY_OUTPUTS_H

#include "apps/cli/command.h"
#include "core/result/table.h"
#include "study/store/study.h"

typedef int study_action(struct study *study, const struct arguments *arguments,
			 struct error *error);

study_action study_print_list, study_print_log, study_print_report, study_write_table,
	study_write_export;

/* A table on its own, as a result shows it. It takes the table over. */
void study_print_table(struct table *table, bool as_json);

#endif

/* SPDX-License-Identifier: GPL-3.0-or-later */
/* --help, from the descriptors. */
#ifndef BREATHCART_APPS_CLI_HELP_H
#define BREATHCART_APPS_CLI_HELP_H

#include "apps/cli/command.h"

void help_print_options(const struct option_spec *options, FILE *out);
void help_print_program(FILE *out);
void help_print_command(const struct command *command, FILE *out);
void help_print_topic(const struct command *command, const struct topic *topic, FILE *out);

/* "-o, --output FILE", "height_cm=NUMBER", and a setting's help with its range and default. */
char *help_option_name(const struct option_spec *spec);
char *help_setting_name(const struct setting_spec *spec);
char *help_setting_text(const struct setting_spec *spec);

#endif

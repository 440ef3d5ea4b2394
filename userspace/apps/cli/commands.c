// SPDX-License-Identifier: GPL-3.0-or-later
#include "apps/cli/command.h"

extern const struct command analyse_command;
extern const struct command calibrate_command;
extern const struct command catalogue_command;
extern const struct command complete_command;
extern const struct command export_command;
extern const struct command inspect_command;
extern const struct command instrument_command;
extern const struct command manual_command;
extern const struct command record_command;
extern const struct command reference_command;
extern const struct command simulate_command;
extern const struct command status_command;
extern const struct command stop_command;
extern const struct command study_command;

const struct command *const command_table[] = {
	&analyse_command,    &calibrate_command, &catalogue_command,
	&complete_command,   &export_command,	 &inspect_command,
	&instrument_command, &manual_command,	 &record_command,
	&reference_command,  &simulate_command,	 &status_command,
	&stop_command,	     &study_command,	 NULL,
};

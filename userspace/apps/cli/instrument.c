// SPDX-License-Identifier: GPL-3.0-or-later
#include "simulator/subject/instrument.h"

#include <math.h>

#include "apps/cli/command.h"
#include "core/base/text.h"
#include "core/catalogue/settings.h"
#include "simulator/subject/scenario.h"

#define FIRST_PORT 8651

static void declare(struct settings *settings)
{
	static const struct setting_spec own[] = {
		{ "seed", SETTING_INTEGER, "", 0, 1e9, .fallback = "1",
		  .help = "The same seed gives the same noise" },
		{ 0 },
	};

	settings_declare(settings, voc_lab_settings);
	settings_declare(settings, own);
	settings_declare(settings, room_settings);
}

static bool instrument_at(size_t index, struct topic *topic)
{
	static const char *const summaries[VOC_INSTRUMENTS] = {
		"A PTR-MS that sees end-tidal isoprene and acetone, on port 8651",
		"A haemodynamic monitor, on port 8652",
		"An ergometer that reports the load it is sent, on port 8653",
	};

	if (index >= VOC_INSTRUMENTS)
		return false;
	*topic = (struct topic){ voc_instrument_names[index], summaries[index], "--port 9000" };
	declare(&topic->settings);
	return true;
}

static int read_port(const char *text, unsigned int *port, struct error *error)
{
	double number;

	if (!text)
		return 0;
	if (!text_to_number(text, &number) || number < 0 || number > UINT16_MAX ||
	    number != floor(number))
		return wrong_call(error, "--port takes a number from 0 to 65535, not '%s'", text);
	*port = (unsigned int)number;
	return 0;
}

static int run(const struct arguments *arguments, struct error *error)
{
	struct instrument_options options = { .relay = arguments_option(arguments, "relay") };
	struct settings settings = { 0 };

	if (arguments->word_count > 1)
		return wrong_call(error, "unexpected '%s': name one instrument",
				  arguments->words[1]);
	if (options.relay && arguments->pairs.count)
		return wrong_call(error, "--relay has no subject, and takes no --set");
	while (options.which + 1 < VOC_INSTRUMENTS &&
	       !text_equal(voc_instrument_names[options.which], arguments->words[0]))
		options.which++;
	options.port = FIRST_PORT + options.which;
	declare(&settings);
	if (!read_port(arguments_option(arguments, "port"), &options.port, error) &&
	    !settings_set_all(&settings, &arguments->pairs, error))
		options.lab = voc_lab_create(&settings, error);
	if (options.lab)
		instrument_serve(&options, stdout, error);
	voc_lab_free(options.lab);
	settings_clear(&settings);
	return -1;
}

static const struct option_spec options[] = {
	{ "port", 0, "N", "Listen on this port of 127.0.0.1; 0 takes any that is free" },
	{ "relay", 0, "FILE", "Send the lines that are added to this file, in place of its own" },
	SET_OPTION,
	{ 0 },
};

const struct command instrument_command = {
	.name = "instrument",
	.usage = "DEVICE [OPTION]...",
	.summary = "Simulate an outside instrument, and print the configuration of its feed",
	.example = "ptrms --set isoprene_ppb=150",
	.options = options,
	.topic_kind = "device",
	.topic_at = instrument_at,
	.run = run,
};

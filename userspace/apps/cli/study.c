// SPDX-License-Identifier: GPL-3.0-or-later
/* "breathcart study": its words, and those of them that change a study. */
#include <math.h>
#include <stdint.h>
#include <string.h>

#include "apps/cli/study-outputs.h"
#include "core/base/memory.h"
#include "core/base/text.h"
#include "instrument/control/client.h"
#include "study/own-files.h"
#include "study/tidy.h"

static struct author author_of(const struct arguments *arguments)
{
	return (struct author){ arguments_option(arguments, "by"),
				arguments_option(arguments, "why") };
}

/* A path will do for a file's name. */
static const char *file_of(const struct arguments *arguments)
{
	const char *word = arguments->word_count > 1 ? arguments->words[1] : NULL;

	return word && strrchr(word, '/') ? strrchr(word, '/') + 1 : word;
}

static struct study_place place_of(const struct arguments *arguments)
{
	return (struct study_place){ file_of(arguments), arguments_option(arguments, "subject"),
				     arguments_option(arguments, "date") };
}

static int read_count(const char *text, const char *what, size_t *count, struct error *error)
{
	double number;

	if (!text_to_number(text, &number) || number < 1 || number > 1e9 || number != floor(number))
		return wrong_call(error, "%s is a number from 1 up, not '%s'", what, text);
	*count = (size_t)number;
	return 0;
}

/* One that is refused does not stop the rest. */
static int add(struct study *study, const struct arguments *arguments, struct error *error)
{
	size_t refused = 0;

	for (size_t i = 1; i < arguments->word_count; i++) {
		const struct study_addition addition = { arguments->words[i],
							 arguments_option(arguments, "method"),
							 &arguments->pairs, &arguments->columns };
		autofree char *name = study_add(study, &addition, error);

		if (name)
			text_print(stdout, "%s\n", name);
		else if (error->wrong_call || arguments->word_count == 2)
			return -1;
		else
			text_print(stderr, "breathcart: %s\n", error->text);
		refused += !name;
	}
	return refused ? refuse(error, "%zu of %zu files were not added", refused,
				arguments->word_count - 1) :
			 0;
}

static int correct(struct study *study, const struct arguments *arguments, struct error *error)
{
	const struct study_place place = place_of(arguments);
	const struct author author = author_of(arguments);

	if (!place.file && !place.subject && !text_equal(arguments->words[0], "defaults"))
		return wrong_call(error, "name a file, or a subject with --subject");
	return study_correct(study, &place, &arguments->pairs, &author, error);
}

static int judge(struct study *study, const struct arguments *arguments, struct error *error)
{
	const char *number = arguments_option(arguments, "attempt");
	const struct author author = author_of(arguments);
	size_t attempt = 0;

	if (number && (read_count(number, "--attempt", &attempt, error) ||
		       study_check_attempt(study, file_of(arguments), attempt, error)))
		return -1;
	return study_judge(study, file_of(arguments), attempt,
			   text_equal(arguments->words[0], "accept"), &author, error);
}

static int withdraw(struct study *study, const struct arguments *arguments, struct error *error)
{
	const struct author author = author_of(arguments);

	return study_withdraw(study, file_of(arguments), &author, error);
}

static int remark(struct study *study, const struct arguments *arguments, struct error *error)
{
	const struct study_place place = place_of(arguments);
	struct author author = author_of(arguments);

	if (text_equal(arguments->words[0], "comment"))
		return study_comment(study, &place, &author, error);
	author.why = author.why ? author.why : "signed";
	return study_sign(study, &place, &author, error);
}

static int undo(struct study *study, const struct arguments *arguments, struct error *error)
{
	const struct author author = author_of(arguments);
	size_t decision;

	return read_count(arguments->words[1], "a decision", &decision, error) ?
		       -1 :
		       study_undo(study, decision, &author, error);
}

static int recalibrate(struct study *study, const struct arguments *arguments, struct error *error)
{
	const struct recalibration range = { arguments->words[1],
					     arguments_option(arguments, "calibration"),
					     arguments_option(arguments, "from"),
					     arguments_option(arguments, "to") };
	const struct author author = author_of(arguments);
	struct table *before, *after = NULL;

	if (!range.file)
		return wrong_call(
			error, "name the file that has the right calibration, with --calibration");
	before = study_table(study, NULL, range.from, range.to, false, error);
	if (before && !study_recalibrate(study, &range, &author, error))
		after = study_table(study, NULL, range.from, range.to, false, error);
	if (after) {
		study_print_table(tidy_changes(before, after), arguments_option(arguments, "json"));
		table_free(after);
	}
	if (before)
		table_free(before);
	return after ? 0 : -1;
}

static int backup(struct study *study, const struct arguments *arguments, struct error *error)
{
	if (!arguments_option(arguments, "output"))
		return wrong_call(error, "name a new folder for the backup, with -o");
	return study_backup(study, arguments_option(arguments, "output"), error);
}

#define WHY " --by AB --why "

static const struct word {
	const char *name, *summary, *example;
	study_action *run;
	size_t least, most; /* Of the words that follow it. */
} words[] = {
	{ "accept", "Count a file or an attempt, whatever its verdict",
	  "blows.bcr --attempt 2" WHY "'no cough on the curve'", judge, 1, 1 },
	{ "add", "Copy files into the study, which is made if need be",
	  "blow.csv --method spirometry --set id=S01 --set date=2026-03-01", add, 1, SIZE_MAX },
	{ "backup", "Copy the whole study into a new folder", "-o /media/stick/study", backup },
	{ "comment", "Comment on a file, a visit or a subject",
	  "--subject S01 --date 2026-03-01" WHY "'had a cold'", remark, 0, 1 },
	{ "correct", "Correct a subject, a visit or a file's settings, or move a file",
	  "blows.bcr --set height_cm=175" WHY "'mistyped'", correct, 0, 1 },
	{ "defaults", "Set the laboratory's defaults, for files that say nothing else",
	  "--set pressure_kPa=95" WHY "'at 550 m'", correct },
	{ "export", "Export a file's signals, with its corrections", "blows.bcr -o blows.edf",
	  study_write_export, 1, 1 },
	{ "list", "List the subjects and files; words find a subject", "zoe", study_print_list, 0,
	  SIZE_MAX },
	{ "log", "List the decisions", "--subject S01", study_print_log },
	{ "recalibrate", "Replace one sensor's calibration, and list what moved",
	  "flow --calibration new.json --from 2026-03-01" WHY "'leaky syringe'", recalibrate, 1,
	  1 },
	{ "reject", "Leave out a file or an attempt", "blows.bcr --attempt 2" WHY "'spoke'", judge,
	  1, 1 },
	{ "report", "One visit: its tests, their interpretation, and the change since earlier ones",
	  "--subject S01 --report S01.pdf", study_print_report },
	{ "sign", "Sign a visit; a later change then shows",
	  "--subject S01 --date 2026-03-01 --by AB", remark },
	{ "table", "Write every value of every visit, a row each", "-o study.csv",
	  study_write_table },
	{ "undo", "Put back what a decision changed", "12" WHY "'wrong file'", undo, 1, 1 },
	{ "withdraw", "Take a file out of every result; it stays in the folder",
	  "blows.bcr" WHY "'consent withdrawn'", withdraw, 1, 1 },
};

static bool word_at(size_t index, struct topic *topic)
{
	if (index >= ARRAY_SIZE(words))
		return false;
	*topic = (struct topic){ words[index].name, words[index].summary, words[index].example };
	return true;
}

static int run(const struct arguments *arguments, struct error *error)
{
	const char *folder = arguments_option(arguments, "study");
	const struct word *word = words;
	struct study *study;
	int status;

	while (!text_equal(word->name, arguments->words[0]))
		word++;
	if (arguments->word_count - 1 < word->least || arguments->word_count - 1 > word->most)
		return wrong_call(error, "study %s goes as in: breathcart study %s %s", word->name,
				  word->name, word->example);
	study = study_open(folder ? folder : RECORDINGS_FOLDER,
			   word->run == add || text_equal(word->name, "defaults"), error);
	if (!study)
		return -1;
	status = word->run(study, arguments, error);
	study_close(study);
	return status;
}

static const struct option_spec options[] = {
	{ "study", 0, "DIR", "The study's folder (" RECORDINGS_FOLDER ")" },
	{ "by", 0, "NAME", "Who decides" },
	{ "why", 0, "TEXT", "The reason, or the comment" },
	SET_OPTION,
	COLUMN_OPTION,
	{ "method", 0, "METHOD", "For a file that names none" },
	{ "subject", 0, "ID", "The subject" },
	{ "date", 0, "DATE",
	  "The day of the visit, as 2026-03-01 (default for a report: the last)" },
	{ "attempt", 0, "N", "One attempt of the file, counted from 1" },
	{ "calibration", 0, "FILE", "The calibration to take the sensor's from" },
	{ "from", 0, "DATE", "The first day" },
	{ "to", 0, "DATE", "The last day" },
	{ "output", 'o', "FILE", "What to write" },
	{ "report", 0, "FILE", "Also write the visit's report: .pdf, .svg or .png" },
	{ "paper", 0, "SIZE", "The report's paper: a4 (default) or letter" },
	{ "fhir", 0, "FILE", "Also write the visit as a FHIR bundle" },
	{ "alone", 0, NULL, "Report the visit without the earlier ones" },
	JSON_OPTION,
	ANONYMOUS_OPTION,
	{ 0 },
};

const struct command study_command = {
	.name = "study",
	.usage = "WORD [FILE]... [OPTION]...",
	.summary = "Keep subjects, visits and decisions, and report a visit or the whole study",
	.example = "report --study asthma --subject S01 --report S01.pdf",
	.options = options,
	.topic_kind = "word",
	.topic_at = word_at,
	.run = run,
};

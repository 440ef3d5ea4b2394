// SPDX-License-Identifier: GPL-3.0-or-later
/* "breathcart catalogue flags|settings": two pages of the manual, from the catalogues. */
#include "apps/cli/help.h"
#include "core/base/memory.h"
#include "core/base/text.h"
#include "core/catalogue/flags.h"
#include "core/catalogue/settings.h"

static void print_cell(const char *text)
{
	for (putchar(' '); *text; text++) {
		if (*text == '|')
			putchar('\\');
		putchar(*text);
	}
	fputs(" |", stdout);
}

static void print_flags(void)
{
	puts("# Warning flags\n\n"
	     "Each warning has a flag, which programs can rely on, and a severity. `make docs` writes this page\n"
	     "from `userspace/core/catalogue/`.\n\n"
	     "| severity | means | touches a value's validity |\n|---|---|---|\n"
	     "| note | Something was assumed or done. Nothing is amiss with the data. | no |\n"
	     "| caution | Something is missing or left out. The values that are given stand. | no |\n"
	     "| doubt | A value may be off by more than its uncertainty. | yes |\n"
	     "| wrong | A value is probably wrong. | yes |");
	for (const struct flag_group *group = flag_groups; group->title; group++) {
		printf("\n## %s\n\n| flag | severity | means |\n|---|---|---|\n", group->title);
		for (const struct flag_spec *flag = group->flags; flag->name; flag++)
			printf("| `%s` | %s | %s |\n", flag->name,
			       flag_severity_name(flag->severity), flag->meaning);
	}
	puts("\n## Older names\n\nIn JSON, `flags` ends with these too.\n\n| flag | beside | in |\n|---|---|---|");
	for (const struct flag_alias *alias = flag_aliases; alias->old; alias++) {
		printf("| `%s` | `%s` |", alias->old, alias->flag);
		print_cell(alias->methods);
		putchar('\n');
	}
}

static void print_table(const char *title, const struct setting_spec *spec)
{
	printf("\n## %s\n\n| setting | is |\n|---|---|\n", title);
	for (; spec->key; spec++) {
		autofree char *name = help_setting_name(spec), *text = help_setting_text(spec);
		autofree char *code = xasprintf("`%s`", name);

		if (spec->aliases)
			text_append(&text, ". Also called `%s`", spec->aliases);
		putchar('|');
		print_cell(code);
		print_cell(text);
		putchar('\n');
	}
}

static void print_settings(void)
{
	puts("# Shared settings\n\n"
	     "Every method takes these, as `--set KEY=VALUE`; `breathcart analyse METHOD --help` adds its own.\n"
	     "`make docs` writes this page from `userspace/core/catalogue/`.");
	print_table("The subject", subject_settings);
	print_table("The room", room_settings);
	print_table("The apparatus", apparatus_settings);
	print_table("The attempts", attempt_settings);
	print_table("Preparing the signals", preparation_settings);
	print_table("The file", input_settings);
}

static int run(const struct arguments *arguments, struct error *error)
{
	const char *page = arguments->word_count == 1 ? arguments->words[0] : "";

	if (text_equal(page, "flags"))
		print_flags();
	else if (text_equal(page, "settings"))
		print_settings();
	else
		return wrong_call(error, "name a catalogue: flags or settings");
	return 0;
}

const struct command catalogue_command = { .name = "catalogue", .run = run };

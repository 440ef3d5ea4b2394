// SPDX-License-Identifier: GPL-3.0-or-later
#include <unistd.h>
#include <xlsxwriter.h>
#include <zip.h>

#include "core/base/units.h"
#include "tests/support/tables.h"

#define ROWS 50

/* Flow rises by 1 mL/s a row, at 10 Hz. Every other value is text with a decimal comma. */
static void add_sheet(lxw_workbook *book, const char *name, const char *time_format,
		      double first_days, double flow)
{
	lxw_worksheet *sheet = workbook_add_worksheet(book, name);
	lxw_format *format = workbook_add_format(book);

	format_set_num_format(format, time_format);
	worksheet_write_string(sheet, 0, 0, "A title & more", NULL);
	worksheet_write_string(sheet, 2, 27, "Time", NULL);
	worksheet_write_string(sheet, 2, 29, " Flow\n[L/s]", NULL);
	for (int i = 0; i < ROWS; i++) {
		autofree char *text = xasprintf("%.3f", flow + i * 1e-3);

		*strchr(text, '.') = ',';
		worksheet_write_number(sheet, 4 + i, 27, first_days + i / 864000.0, format);
		if (i % 2)
			worksheet_write_string(sheet, 4 + i, 29, text, NULL);
		else
			worksheet_write_formula_num(sheet, 4 + i, 29, "=A1", NULL, flow + i * 1e-3);
	}
}

static const char *write_book(bool inline_strings, const char *time_format, double first_days)
{
	lxw_workbook_options options = { .constant_memory = inline_strings,
					 .tmpdir = getenv("TMPDIR") };
	const char *path = scratch_path("book");
	lxw_workbook *book = workbook_new_opt(path, &options);

	worksheet_write_string(workbook_add_worksheet(book, "Notes"), 0, 0, "Nothing here", NULL);
	add_sheet(book, "First", time_format, first_days, 0.25);
	add_sheet(book, "Second", time_format, first_days, 0.5);
	assert_int_equal(workbook_close(book), LXW_NO_ERROR);
	return path;
}

static void assert_sheet(struct trial trial, double flow)
{
	assert_int_equal(trial.count, ROWS);
	assert_within_percent(trial.rate_hz, 10, 1e-3);
	for (int i = 0; i < ROWS; i++)
		assert_within_percent(trial_signal(&trial, "flow")[i], (flow + i * 1e-3) * LITRE,
				      1e-9);
	trial_clear(&trial);
}

static void times_and_dates_are_read_in_any_format(void **state)
{
	assert_sheet(read_table(write_book(false, "mm:ss.0", 0), PLAIN_CALL), 0.25);
	assert_sheet(read_table(write_book(true, "[h]:mm:ss.000", 0.99999), PLAIN_CALL), 0.25);
	assert_sheet(read_table(write_book(false, "yyyy-mm-dd hh:mm:ss", 45350.99999), PLAIN_CALL),
		     0.25);
}

static void a_format_that_only_shows_a_unit_is_no_time(void **state)
{
	assert_table_refused(write_book(false, "[Red]0.000\" s\"", 0), PLAIN_CALL,
			     "1.16e-06 s apart");
}

static void the_sheet_can_be_chosen(void **state)
{
	const char *path = write_book(false, "mm:ss.0", 0);
	struct trial trial = read_table(path, PLAIN_CALL);

	assert_contains(trial_warning(&trial, "more_sheets"), "'Second'");
	trial_clear(&trial);
	assert_sheet(read_table(path, CALL(.settings = "sheet=second")), 0.5);
	assert_sheet(read_table(path, CALL(.settings = "sheet=3")), 0.5);
	assert_table_refused(path, CALL(.settings = "sheet=Third"),
			     "among 'Notes', 'First', 'Second'");
}

/* With NULL, the part is removed. */
static const char *with_part(const char *name, const char *content)
{
	const char *path = write_book(false, "mm:ss.0", 0);
	zip_t *archive = zip_open(path, 0, NULL);

	if (content)
		zip_file_add(archive, name, zip_source_buffer(archive, content, strlen(content), 0),
			     ZIP_FL_OVERWRITE);
	else
		zip_delete(archive, zip_name_locate(archive, name, 0));
	assert_int_equal(zip_close(archive), 0);
	return path;
}

static void a_damaged_workbook_is_refused_with_its_cause(void **state)
{
	static const char *const cases[][3] = {
		{ "xl/workbook.xml", NULL, "not an xlsx workbook" },
		{ "xl/worksheets/sheet2.xml", NULL, "it lacks xl/worksheets/sheet2.xml" },
		{ "xl/worksheets/sheet2.xml", "<worksheet><row>", "damaged" },
		{ "xl/worksheets/sheet2.xml", "<w><row><c r='XFD1'><v>1</v></c></row></w>",
		  "4096 columns" },
		{ "xl/sharedStrings.xml", "<sst/>", "a cell's text is missing" },
		{ "xl/sharedStrings.xml", "<!DOCTYPE s [<!ENTITY a 'b'>]><s>&a;</s>",
		  "document type" },
	};
	const char *path;

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++)
		assert_table_refused(with_part(cases[i][0], cases[i][1]), PLAIN_CALL, cases[i][2]);
	path = write_book(false, "mm:ss.0", 0);
	assert_int_equal(truncate(path, 2000), 0);
	assert_table_refused(path, PLAIN_CALL, "truncated");
}

static void a_part_that_expands_too_far_is_not_unpacked(void **state)
{
	size_t size = 5 << 20;
	autofree char *blanks = xcalloc(size + 1, 1);

	memset(blanks, ' ', size);
	assert_table_refused(with_part("xl/sharedStrings.xml", blanks), PLAIN_CALL,
			     "200 times its packed size");
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(times_and_dates_are_read_in_any_format),
		cmocka_unit_test(a_format_that_only_shows_a_unit_is_no_time),
		cmocka_unit_test(the_sheet_can_be_chosen),
		cmocka_unit_test(a_damaged_workbook_is_refused_with_its_cause),
		cmocka_unit_test(a_part_that_expands_too_far_is_not_unpacked),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}

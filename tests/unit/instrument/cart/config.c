// SPDX-License-Identifier: GPL-3.0-or-later
#include "instrument/cart/config.h"

#include <stdio.h>

#include "instrument/cart/roles.h"
#include "signal/sensors/standard-cart.h"
#include "tests/support/unit.h"

static void assert_reads_clean(const char *path)
{
	struct config config;
	struct error error;
	const struct config_section *section;

	assert_succeeds(config_load(&config, path, &error), &error);
	section = config_section(&config, "device", "adc");
	assert_string_equal(config_text(section, "a"), "Zoë#1");
	assert_string_equal(config_text(section, "b"), "2");
	assert_int_equal(section->count, 2);
	config_clear(&config);
}

static void files_as_people_save_them_read_alike(void **state)
{
	static const uint16_t utf16[] = u"\ufeff[device adc]\r\na=Zoë#1\r\nb=2";
	const char *wide = scratch_path("wide.conf");
	FILE *file = fopen(wide, "we");

	assert_int_equal(fwrite(utf16, sizeof(utf16) - 2, 1, file), 1);
	fclose(file);
	assert_reads_clean(wide);
	assert_reads_clean(scratch_file("clean.conf", "[device adc]\na = Zoë#1\nb = 2\n"));
	assert_reads_clean(scratch_file(
		"dos.conf", "\xef\xbb\xbf[Device  ADC ]\r\n\r\nA = Zoë#1\r\nB=2\r\n\x1a"));
	assert_reads_clean(scratch_file(
		"latin.conf", "; top\n [device adc] # x\n\ta = Zo\xeb#1 # y\n\tb = 2 ; z"));
}

static int load_roles(const char *path, struct roles *roles, struct error *error)
{
	struct config config;
	int status = config_load(&config, path, error) ||
		     roles_read(roles, config_section(&config, "signals", ""), error);

	config_clear(&config);
	return status;
}

static void assert_bad(const char *text, const char *cause)
{
	struct roles roles = { 0 };
	struct error error;

	assert_true(load_roles(scratch_file("bad.conf", text), &roles, &error));
	assert_contains(error.text, cause);
	free(roles.roles);
}

static void a_mistake_is_named_with_its_line(void **state)
{
	autofree char *long_line = xasprintf("[a]\nb = %300d\n", 1);

	assert_bad("a = 1\n", "bad.conf:1: 'a' stands before any [section]");
	assert_bad("[a]\n\nwords\n", "bad.conf:3: expected");
	assert_bad("[a\n", "bad.conf:1: expected");
	assert_bad("[a]\nb = 1\nB = 2\n", "bad.conf:3: 'B' is given twice");
	assert_bad("[a]\n[b]\n[a]\n", "bad.conf:3: [a] is already on line 1");
	assert_bad(long_line, "bad.conf:2: a line may have");
	assert_bad("[signals]\nflwo = adc flow\n",
		   "bad.conf:2: unknown sensor 'flwo' (did you mean 'flow'?)");
	assert_bad("[signals]\nflow = adc\n", "bad.conf:2: expected flow = DEVICE CHANNEL");
}

static void the_example_is_the_standard_cart(void **state)
{
	struct roles example = { 0 }, standard = { 0 };
	struct error error;

	assert_succeeds(load_roles("packaging/cart.conf", &example, &error), &error);
	assert_succeeds(roles_read(&standard, NULL, &error), &error);
	assert_int_equal(example.count, standard.count);
	assert_memory_equal(example.roles, standard.roles, standard.count * sizeof(struct role));
	free(example.roles);
	free(standard.roles);
}

static void a_sensor_is_not_wired_to_the_wrong_kind_of_channel(void **state)
{
	struct layout layout = { 0 };
	const struct stream *digital = standard_cart_add(&layout, "flow");
	struct error error;

	assert_succeeds(role_check(&(struct role){ "digital_flow", "flow", "flow" }, digital,
				   &error),
			&error);
	assert_int_equal(role_check(&(struct role){ "flow", "flow", "flow" }, digital, &error), -1);
	assert_contains(error.text, "the sensor 'flow' reads V");
	assert_int_equal(role_check(&(struct role){ "digital_flow", "flow", "x" }, digital, &error),
			 -1);
	assert_contains(error.text, "no channel 'x'");
	layout_clear(&layout);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(files_as_people_save_them_read_alike),
		cmocka_unit_test(a_mistake_is_named_with_its_line),
		cmocka_unit_test(the_example_is_the_standard_cart),
		cmocka_unit_test(a_sensor_is_not_wired_to_the_wrong_kind_of_channel),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}

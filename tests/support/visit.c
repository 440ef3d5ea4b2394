// SPDX-License-Identifier: GPL-3.0-or-later
#include "tests/support/visit.h"

#include "core/base/memory.h"

struct visit visit_empty(void)
{
	return (struct visit){ .overall = result_new("visit", "Visit") };
}

struct result *visit_add_test(struct visit *visit, const char *key)
{
	struct visit_test *test = array_append(visit->tests, visit->test_count);

	test->key = xstrdup(key);
	test->result = result_new(key, key);
	return test->result;
}

// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/result/attempt.h"

#include <math.h>

#include "core/base/memory.h"
#include "core/base/text.h"
#include "core/result/result.h"

struct attempt *result_add_attempt(struct result *result, const char *kind, double from_s,
				   double to_s)
{
	struct attempt *attempt = xcalloc(1, sizeof(*attempt));

	*attempt = (struct attempt){ kind, from_s, to_s, result_new(result->method, kind) };
	*array_append(result->attempts, result->attempt_count) = attempt;
	return attempt;
}

void attempt_drop_detail(struct attempt *attempt)
{
	if (attempt->detail)
		(attempt->free_detail ? attempt->free_detail : free)(attempt->detail);
	attempt->detail = NULL;
}

void attempt_free(struct attempt *attempt)
{
	attempt_drop_detail(attempt);
	for (size_t i = 0; i < attempt->reason_count; i++)
		free(attempt->reasons[i].text);
	free(attempt->reasons);
	result_free(attempt->own);
	free(attempt);
}

void attempt_add_reason(struct attempt *attempt, const struct attempt_fault *fault,
			const char *format, ...)
{
	va_list args;

	va_start(args, format);
	*array_append(attempt->reasons, attempt->reason_count) =
		(struct attempt_reason){ *fault, xvasprintf(format, args) };
	va_end(args);
}

bool attempt_has(const struct attempt *attempt, const char *flag)
{
	for (size_t i = 0; i < attempt->reason_count; i++)
		if (text_equal(attempt->reasons[i].fault.flag, flag))
			return true;
	return false;
}

enum attempt_verdict attempt_verdict(const struct attempt *attempt, const char *key)
{
	enum attempt_verdict verdict = ATTEMPT_ACCEPTABLE;

	if (attempt->decision != DECISION_NONE)
		return attempt->decision == DECISION_ACCEPT ? ATTEMPT_ACCEPTABLE : ATTEMPT_REJECTED;
	for (size_t i = 0; i < attempt->reason_count; i++) {
		const struct attempt_fault *fault = &attempt->reasons[i].fault;

		if (fault->verdict < verdict &&
		    (!key || !fault->keys || text_in_list(fault->keys, key)))
			verdict = fault->verdict;
	}
	return verdict;
}

const char *attempt_verdict_name(enum attempt_verdict verdict)
{
	static const char *const names[] = { "rejected", "usable", "acceptable" };

	return names[verdict];
}

double attempt_value(const struct attempt *attempt, const char *key)
{
	const struct value *value = result_value(attempt->own, key);

	return value ? unit_to_si(value->value, value->unit) : NAN;
}

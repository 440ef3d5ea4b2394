// SPDX-License-Identifier: GPL-3.0-or-later
#include "signal/spectroscopy/kernel.h"

#include <stdbool.h>

#if defined(__aarch64__)
#include <sys/auxv.h>
#endif

static const struct fit_kernel kernels[] = {
#if defined(__x86_64__)
	{ "avx2", kernel_run_avx2 },
#elif defined(__aarch64__)
	{ "neon", kernel_run_neon },
#endif
	{ "portable", kernel_run_portable },
};

static bool lacks_vector_unit(void)
{
#if defined(__x86_64__)
	return !__builtin_cpu_supports("avx2") || !__builtin_cpu_supports("fma");
#elif defined(__aarch64__)
	return !(getauxval(AT_HWCAP) & HWCAP_ASIMD);
#else
	return false;
#endif
}

const struct fit_kernel *fit_kernel_get(size_t index)
{
	if (lacks_vector_unit())
		index++;
	return index < sizeof(kernels) / sizeof(kernels[0]) ? &kernels[index] : NULL;
}

#include "core/cpu.h"

#include <sched.h>
#include <unistd.h>

size_t nci_machine_cores(void)
{
#if defined(__linux__)
    /* Batch schedulers confine a job to some of the node's cores. */
    cpu_set_t allowed;
    if (sched_getaffinity(0, sizeof allowed, &allowed) == 0)
        return (size_t)CPU_COUNT(&allowed);
#endif
    const long online = sysconf(_SC_NPROCESSORS_ONLN);
    return online > 0 ? (size_t)online : 1;
}

size_t nci_machine_memory(void)
{
    const long pages = sysconf(_SC_PHYS_PAGES);
    const long page_size = sysconf(_SC_PAGESIZE);
    return pages > 0 && page_size > 0 ? (size_t)pages * (size_t)page_size : SIZE_MAX;
}

ncorr_cpu_level nci_machine_cpu_level(void)
{
#if defined(__x86_64__)
    if (!__builtin_cpu_supports("avx2") || !__builtin_cpu_supports("fma"))
        return NCORR_CPU_BASELINE;
#if defined(NCI_EMULATE_AVX512)
    return NCORR_CPU_AVX512;
#else
    const bool avx512 = __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512bw") &&
                        __builtin_cpu_supports("avx512dq") && __builtin_cpu_supports("avx512vl");
    return avx512 ? NCORR_CPU_AVX512 : NCORR_CPU_AVX2;
#endif
#else
    return NCORR_CPU_BASELINE;
#endif
}

#include "core/resources.h"

#include <limits.h>
#include <math.h>
#include <sched.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <unistd.h>

enum { LINE_SIZE = 1024 };

/* The first two whole numbers of a file. "max", a negative one and an absent file give infinity. */
static void read_pair(const char *folder, const char *name, double values[2])
{
    char path[PATH_MAX], line[LINE_SIZE] = "", *at = line;
    FILE *file =
        snprintf(path, sizeof path, "%s/%s", folder, name) < PATH_MAX ? fopen(path, "re") : NULL;
    if (file != NULL) {
        if (fgets(line, sizeof line, file) == NULL)
            line[0] = '\0';
        (void)fclose(file);
    }
    for (int k = 0; k < 2; k++) {
        const long long value = strtoll(at, &at, 10);
        values[k] = value > 0 ? (double)value : INFINITY;
    }
}

static double read_number(const char *folder, const char *name)
{
    double values[2];
    read_pair(folder, name, values);
    return values[0];
}

/* A group is bound by its ancestors too. In a container only the root of the path may be mounted.
 */
static void narrow(char *folder, size_t root_length, nci_group_limits *limits)
{
    for (char *end = folder + strlen(folder); end != NULL && (size_t)(end - folder) >= root_length;
         end = strrchr(folder, '/')) {
        double quota[2];
        *end = '\0';
        /* Above memory.high a job is not ended, but slowed until it is of no use. */
        static const char *const files[] = {"memory.max", "memory.high", "memory.limit_in_bytes"};
        for (size_t k = 0; k < sizeof files / sizeof *files; k++)
            limits->bytes = fmin(limits->bytes, read_number(folder, files[k]));
        read_pair(folder, "cpu.max", quota);
        if (isinf(quota[0])) {
            quota[0] = read_number(folder, "cpu.cfs_quota_us");
            quota[1] = read_number(folder, "cpu.cfs_period_us");
        }
        if (isfinite(quota[0] + quota[1]))
            limits->cores = fmin(limits->cores, quota[0] / quota[1]);
    }
}

static void narrow_under(const char *root, const char *mount, const char *path,
                         nci_group_limits *limits)
{
    char folder[PATH_MAX];
    const int length =
        snprintf(folder, sizeof folder, "%s%s%s%s", root, *mount ? "/" : "", mount, path);
    if (length < PATH_MAX)
        narrow(folder, (size_t)length - strlen(path), limits);
}

static bool lists(const char *controllers, const char *name)
{
    char all[LINE_SIZE + 2], wanted[LINE_SIZE];
    (void)snprintf(all, sizeof all, ",%s,", controllers);
    (void)snprintf(wanted, sizeof wanted, ",%s,", name);
    return strstr(all, wanted) != NULL;
}

nci_group_limits nci_read_group_limits(const char *membership, const char *root)
{
    nci_group_limits limits = {INFINITY, INFINITY};
    char line[LINE_SIZE];
    FILE *file = fopen(membership, "re");
    /* Lines are "number:controllers:path". Version 2 has no controllers, and one tree. */
    while (file != NULL && fgets(line, sizeof line, file) != NULL) {
        char *controllers = strchr(line, ':'),
             *path = controllers ? strchr(++controllers, ':') : NULL;
        if (path == NULL)
            continue;
        *path++ = '\0';
        path[strcspn(path, "\n")] = '\0';
        if (*controllers == '\0' || lists(controllers, "memory") || lists(controllers, "cpu"))
            narrow_under(root, controllers, path, &limits);
        /* Version 1 may mount joint controllers in another order, or link to them by one name. */
        static const char *const mounts[][2] = {
            {"memory", "memory"}, {"cpu", "cpu"}, {"cpu", "cpu,cpuacct"}, {"cpu", "cpuacct,cpu"}};
        for (size_t k = 0; k < sizeof mounts / sizeof *mounts; k++)
            if (lists(controllers, mounts[k][0]) && strcmp(controllers, mounts[k][1]) != 0)
                narrow_under(root, mounts[k][1], path, &limits);
    }
    if (file != NULL)
        (void)fclose(file);
    return limits;
}

static nci_group_limits own_group_limits(void)
{
    return nci_read_group_limits("/proc/self/cgroup", "/sys/fs/cgroup");
}

static double resource_limit(int resource)
{
    struct rlimit limit;
    return getrlimit(resource, &limit) == 0 && limit.rlim_cur != RLIM_INFINITY
               ? (double)limit.rlim_cur
               : INFINITY;
}

double nci_address_space_left(void)
{
    enum { ALL_PAGES = 0, DATA_PAGES = 5, FIELDS };
    const double all = resource_limit(RLIMIT_AS), data = resource_limit(RLIMIT_DATA);
    double used[FIELDS] = {0};
    char line[LINE_SIZE], *at = line;
    FILE *file = isfinite(fmin(all, data)) ? fopen("/proc/self/statm", "re") : NULL;
    if (file != NULL && fgets(line, sizeof line, file) != NULL)
        for (int k = 0; k < FIELDS; k++)
            used[k] = (double)strtoull(at, &at, 10) * (double)sysconf(_SC_PAGESIZE);
    if (file != NULL)
        (void)fclose(file);
    return fmax(fmin(all - used[ALL_PAGES], data - used[DATA_PAGES]), 0);
}

size_t nci_available_cores(void)
{
    /* A thread needs room for its stack, its share of the work and perhaps a heap of its own. */
    const double bytes_a_thread = 128e6;
    double cores = (double)sysconf(_SC_NPROCESSORS_ONLN);
#if defined(__linux__)
    /* Batch schedulers confine a job to some of the node's cores, or to a share of their time. */
    cpu_set_t allowed;
    if (sched_getaffinity(0, sizeof allowed, &allowed) == 0)
        cores = CPU_COUNT(&allowed);
#endif
    cores = fmin(cores, ceil(own_group_limits().cores));
    return (size_t)fmax(fmin(cores, nci_address_space_left() / bytes_a_thread), 1);
}

size_t nci_available_memory(void)
{
    const double machine = (double)sysconf(_SC_PHYS_PAGES) * (double)sysconf(_SC_PAGESIZE);
    const double bytes = fmin(fmin(machine > 1 ? machine : INFINITY, own_group_limits().bytes),
                              nci_address_space_left());
    return bytes < (double)PTRDIFF_MAX ? (size_t)bytes : SIZE_MAX;
}

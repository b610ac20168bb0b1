/* The installed command: all programs in one file. */
#include "common/internal.h"
#include "programs.h"

#include <stdio.h>
#include <string.h>

typedef struct program {
    const char *name;
    int (*main)(int argc, char **argv);
    const char *job;
} program;

#define PROGRAM(name, job) {#name, name##_main, job},
static const program programs[] = {NEUROCORR_PROGRAMS(PROGRAM){0}};

static void print_help(FILE *stream)
{
    (void)fputs("usage: neurocorr PROGRAM INPUT OUT_DIR [flags]\n\n", stream);
    for (const program *each = programs; each->name != NULL; each++)
        (void)fprintf(stream, "  %-21s %s\n", each->name, each->job);
    (void)fputs(
        "\n'neurocorr PROGRAM --help' lists a program's flags, and 'neurocorr --version' the "
        "release.\nTo start, try: neurocorr report demo out\n",
        stream);
}

int main(int argc, char **argv)
{
    if (argc < 2) {
        print_help(stderr);
        return 2;
    }
    for (const program *each = programs; each->name != NULL; each++)
        if (strcmp(argv[1], each->name) == 0) {
            command_restart_if_cramped(argv);
            command_name_prefix = "neurocorr ";
            return each->main(argc - 1, argv + 1);
        }
    if (strcmp(argv[1], "--version") == 0) {
        printf("neurocorr %s\n", ncorr_version());
    } else if (strcmp(argv[1], "--help") == 0 || strcmp(argv[1], "-h") == 0) {
        print_help(stdout);
    } else {
        (void)fprintf(stderr, "neurocorr: there is no program '%s'; --help lists them\n", argv[1]);
        return 2;
    }
    return fflush(stdout) != 0;
}

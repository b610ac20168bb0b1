/* The figures' scripts and the page's sources, which the build compiles into the programs. */
#ifndef COMMAND_EMBEDDED_H
#define COMMAND_EMBEDDED_H

#include <string.h>

/* A file's name and its text in turn, and then NULL. */
extern const char *const command_embedded_files[];

/* NULL if there is none of that name. */
static inline const char *command_embedded(const char *name)
{
    const char *const *file = command_embedded_files;
    while (*file != NULL && strcmp(*file, name) != 0)
        file += 2;
    return *file ? file[1] : NULL;
}

#endif

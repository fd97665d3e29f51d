#include "io/output_file.h"

#include "cli/messages.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

static output_file *unfinished;

static void remove_unfinished(void)
{
    for (const output_file *file = unfinished; file; file = file->next_unfinished)
        unlink(file->temporary);
}

static _Noreturn void fail_to_write(const char *path)
{
    fail("cannot write %s: %s", path, strerror(errno));
}

static mode_t mode_for_new_file(void)
{
    mode_t mask = umask(0);
    umask(mask);
    return 0666 & ~mask;
}

static void open_temporary(output_file *file, mode_t mode)
{
    static bool will_clean_up;
    if (!will_clean_up)
        will_clean_up = atexit(remove_unfinished) == 0;
    file->target = realpath(file->path, NULL);
    const char *target = file->target ? file->target : file->path;
    const char *slash = strrchr(target, '/');
    size_t size = strlen(target) + 32;
    file->temporary = allocate(size, 1);
    snprintf(file->temporary, size, "%.*s.tenuto-XXXXXX", slash ? (int)(slash + 1 - target) : 0,
             target);
    int descriptor = mkstemp(file->temporary);
    if (descriptor < 0)
        return;
    file->next_unfinished = unfinished;
    unfinished = file;
    fchmod(descriptor, mode);
    file->stream = fdopen(descriptor, "w+b");
}

output_file *output_file_open(const char *path, bool is_private)
{
    if (strcmp(path, "-") == 0)
        fail_usage("cannot write to standard output; give a file name in place of -");
    output_file *file = allocate(1, sizeof *file);
    file->path = path;
    struct stat status;
    bool exists = stat(path, &status) == 0;
    mode_t mode = exists ? status.st_mode & 0777 : mode_for_new_file();
    if (exists && !S_ISREG(status.st_mode))
        file->stream = fopen(path, "wb");
    else if (!exists || access(path, W_OK) == 0)
        open_temporary(file, is_private ? 0600 : mode);
    if (!file->stream)
        fail_to_write(path);
    return file;
}

void output_file_finish(output_file *file)
{
    bool had_error = fflush(file->stream) != 0 || ferror(file->stream);
    if (had_error || fclose(file->stream) != 0)
        fail_to_write(file->path);
    if (file->temporary && rename(file->temporary, file->target ? file->target : file->path) != 0)
        fail_to_write(file->path);
    output_file **link = &unfinished;
    while (*link && *link != file)
        link = &(*link)->next_unfinished;
    if (*link)
        *link = file->next_unfinished;
    free(file->temporary);
    free(file->target);
    free(file);
}

void output_file_protect(const char *output, const char *other)
{
    if (!output || !other)
        return;
    struct stat ours;
    struct stat theirs;
    bool exists = stat(output, &ours) == 0;
    bool is_same = exists ? S_ISREG(ours.st_mode) && stat(other, &theirs) == 0 &&
                                ours.st_dev == theirs.st_dev && ours.st_ino == theirs.st_ino
                          : strcmp(output, other) == 0;
    if (is_same)
        fail_usage("%s is already used by this run; choose another name for the output", output);
}

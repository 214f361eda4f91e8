#include "base/path.h"

#include <limits.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>

const char *daex_path_name(const char *path)
{
    const char *slash = strrchr(path, '/');
    return slash ? slash + 1 : path;
}

static bool stat_folder(const char *path, struct stat *status)
{
    char folder[PATH_MAX];
    const int length = (int)(daex_path_name(path) - path);
    return snprintf(folder, sizeof folder, "%.*s.", length, path) < PATH_MAX &&
           stat(folder, status) == 0;
}

bool daex_same_file(const char *first, const char *second)
{
    struct stat a, b;
    const bool comparable = stat(first, &a) == 0
                                ? S_ISREG(a.st_mode) && stat(second, &b) == 0
                                : strcmp(daex_path_name(first), daex_path_name(second)) == 0 &&
                                      stat_folder(first, &a) && stat_folder(second, &b);
    return comparable && a.st_dev == b.st_dev && a.st_ino == b.st_ino;
}

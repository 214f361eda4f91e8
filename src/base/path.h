/* Questions about paths. They need no context, so the command asks them too. */
#ifndef DAEX_BASE_PATH_H
#define DAEX_BASE_PATH_H

#include <stdbool.h>

/* The part of a path after its last slash. */
const char *daex_path_name(const char *path);
/* Whether two paths lead to one regular file, or will once it has been made. */
bool daex_same_file(const char *first, const char *second);

#endif

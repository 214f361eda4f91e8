/* What every test needs: cmocka, scratch files, the command, and comparisons that fail on NaN. */
#ifndef TESTS_SUPPORT_SUPPORT_H
#define TESTS_SUPPORT_SUPPORT_H

#include "base/memory.h"
#include "model/model.h"

#include <jansson.h>
#include <math.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stdint.h>
#include <string.h>

#include <cmocka.h>

/* Tells the static analyser that a failed assertion does not return. */
#define require(condition)                                                                         \
    do {                                                                                           \
        if (!(condition)) {                                                                        \
            fail_msg("%s", #condition);                                                            \
            abort();                                                                               \
        }                                                                                          \
    } while (0)

#define assert_near(actual, expected, tolerance)                                                   \
    check_near(actual, expected, tolerance, #actual, __FILE__, __LINE__)
#define assert_contains(text, part) check_contains(text, part, __FILE__, __LINE__)
/* For calls made on test_context(); a failure prints the library's message. */
#define assert_ok(call)                                                                            \
    do {                                                                                           \
        if ((call) != DAEX_OK) {                                                                   \
            fail_msg("%s: %s", #call, test_error()->text);                                         \
            abort();                                                                               \
        }                                                                                          \
    } while (0)

void check_near(double actual, double expected, double tolerance, const char *what,
                const char *file, int line);
void check_contains(const char *text, const char *part, const char *file, int line);

/* The program's one context, its last error, and its notes and warnings since the last look. */
daex_context *test_context(void);
const daex_message *test_error(void);
const char *test_notes(void);

/* Everything returned below lives until the program ends. */

const char *formatted(const char *format, ...) DAEX_PRINTF(1, 2);
/* A path in a folder that is removed at exit. Commands run in that folder. */
const char *scratch(const char *name);
const char *write_bytes(const char *name, const void *bytes, size_t size);
const char *write_file(const char *name, const char *text);
/* NULL if the file is missing. */
const char *read_file(const char *path);
/* An absolute path into the source tree. */
const char *project_file(const char *path);
/* An absolute path into the public data ($DAEX_DATA, or ../shared/data); skips without it. */
const char *data_file(const char *name);
/* The value of an environment variable such as SPACEEX; skips the test without it. */
const char *needed_tool(const char *variable);

typedef struct outcome {
    int status; /* 128 + n after signal n */
    const char *out, *err;
    json_t *json; /* standard output, if that is JSON */
} outcome;

/* A shell command. $DAEX is the command under test. */
outcome run_shell(const char *format, ...) DAEX_PRINTF(1, 2);
#define run_daex(...) run_shell("\"$DAEX\" " __VA_ARGS__)

/* Calls `work` with its first allocation failing, then its second, and so on until it succeeds.
 * Each run must end in DAEX_NO_MEMORY; the sanitizers find the leaks. */
void fail_each_allocation(daex_status (*work)(void));

#endif

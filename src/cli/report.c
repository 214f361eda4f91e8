/* Text and JSON for the user. */
#include "cli/cli.h"

#include <math.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

static const char *const severities[] = {
    [DAEX_NOTE] = "note", [DAEX_WARNING] = "warning", [DAEX_ERROR] = "error"};

daex_status cli_fail(cli_call *call, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(call->complaint, sizeof call->complaint, format, arguments);
    va_end(arguments);
    return DAEX_BAD_INPUT;
}

void cli_print(const cli_call *call, const char *format, ...)
{
    if (call->json)
        return;
    cli_erase_progress();
    va_list arguments;
    va_start(arguments, format);
    vprintf(format, arguments);
    va_end(arguments);
}

void cli_say(const cli_call *call, const char *format, ...)
{
    if (call->quiet)
        return;
    cli_erase_progress();
    va_list arguments;
    va_start(arguments, format);
    vfprintf(stderr, format, arguments);
    va_end(arguments);
}

void cli_print_message(const daex_message *message)
{
    cli_erase_progress();
    fputs(*message->file ? message->file : "daex", stderr);
    if (message->line)
        fprintf(stderr, ":%d:%d", message->line, message->column ? message->column : 1);
    fprintf(stderr, ": %s: %s\n", severities[message->severity], message->text);
    if (*message->excerpt) {
        fprintf(stderr, "%5d | %s\n", message->line, message->excerpt);
        if (message->excerpt_column)
            fprintf(stderr, "      | %*s\n", message->excerpt_column, "^");
    }
    if (*message->hint)
        fprintf(stderr, "hint: %s\n", message->hint);
}

/* Jansson would print 0.1 as 0.10000000000000001. */
static void print_real(double value)
{
    char text[32];
    for (int digits = 15; digits <= 17; digits++) {
        snprintf(text, sizeof text, "%.*g", digits, value);
        if (strtod(text, NULL) == value)
            break;
    }
    fputs(text, stdout);
    if (!strpbrk(text, ".e"))
        fputs(".0", stdout);
}

static int put_bytes(const char *bytes, size_t size, void *stream)
{
    return fwrite_unlocked(bytes, 1, size, stream) == size ? 0 : -1;
}

static bool holds_strings(const json_t *array)
{
    const json_t *first = json_array_get(array, 0);
    return json_is_string(first) || (json_is_array(first) && holds_strings(first));
}

void cli_print_json(json_t *value)
{
    if (json_is_real(value)) {
        print_real(json_real_value(value));
    } else if (json_is_object(value)) {
        const char *key, *separator = "";
        json_t *member;
        putchar('{');
        json_object_foreach (value, key, member) {
            json_t *name = json_string_nocheck(key);
            fputs(separator, stdout);
            cli_print_json(name);
            json_decref(name);
            fputs(": ", stdout);
            cli_print_json(member);
            separator = ", ";
        }
        putchar('}');
    } else if (json_is_array(value) && !holds_strings(value)) {
        putchar('[');
        for (size_t i = 0; i < json_array_size(value); i++) {
            fputs(i ? ", " : "", stdout);
            cli_print_json(json_array_get(value, i));
        }
        putchar(']');
    } else {
        json_dump_callback(value, put_bytes, stdout, JSON_ENCODE_ANY);
    }
}

daex_status cli_put(cli_call *call, const char *key, json_t *value)
{
    return json_object_set_new(call->result, key, value) ? cli_fail(call, "out of memory")
                                                         : DAEX_OK;
}

daex_status cli_append(cli_call *call, json_t *array, json_t *value)
{
    return json_array_append_new(array, value) ? cli_fail(call, "out of memory") : DAEX_OK;
}

json_t *cli_json_number(double value)
{
    return isfinite(value) ? json_real(value + 0.0) : json_null();
}

json_t *cli_json_string(const char *text)
{
    json_t *string = json_string(text);
    char *plain = string ? NULL : strdup(text);
    if (!plain)
        return string;
    for (char *c = plain; *c; c++)
        if ((unsigned char)*c > 127)
            *c = '?';
    string = json_string(plain);
    free(plain);
    return string;
}

json_t *cli_json_message(const daex_message *message)
{
    return json_pack("{ss so si si so so}", "severity", severities[message->severity], "file",
                     cli_json_string(message->file), "line", message->line, "column",
                     message->column, "message", cli_json_string(message->text), "hint",
                     cli_json_string(message->hint));
}

void cli_warn_unused(const cli_call *call, const char *const *options, const char *when)
{
    for (; *options; options++) {
        char text[128];
        snprintf(text, sizeof text, "--%s has no effect %s", *options, when);
        const daex_message warning = {DAEX_WARNING, .file = "", .text = text, .excerpt = "",
                                      .hint = ""};
        if (cli_flag(call, *options))
            call->listener->message(call->listener, &warning);
    }
}

json_t *cli_json_ranges(const daex_named_range *ranges, int count, bool points)
{
    json_t *object = json_object();
    for (int k = 0; object && k < count; k++) {
        json_t *lower = cli_json_number(ranges[k].lower);
        json_t *value = points ? lower : json_pack("[oo]", lower, cli_json_number(ranges[k].upper));
        if (json_object_set_new(object, ranges[k].name, value) != 0) {
            json_decref(object);
            return NULL;
        }
    }
    return object;
}

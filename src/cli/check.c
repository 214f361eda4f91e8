/* daex check: are the initial and input sets consistent with the equations? */
#include "cli/cli.h"

#include <string.h>

enum {
    SHOWN_RANGES = 100 /* in the table, without --all */
};

static const char *const verdicts[] = {[DAEX_CONSISTENT] = "consistent",
                                       [DAEX_INCONSISTENT] = "inconsistent",
                                       [DAEX_UNBOUNDED] = "unbounded"};

/* Each of these returns NULL if memory runs out. */
static json_t *unless_failed(json_t *value, bool failed)
{
    if (failed)
        json_decref(value);
    return failed ? NULL : value;
}

static json_t *json_strings(const char *const *strings, int count)
{
    json_t *list = json_array();
    bool failed = false;
    for (int k = 0; k < count; k++)
        failed |= json_array_append_new(list, cli_json_string(strings[k])) != 0;
    return unless_failed(list, failed);
}

static json_t *json_lines(const int *lines, int count)
{
    json_t *list = json_array();
    bool failed = false;
    for (int k = 0; k < count; k++)
        failed |= json_array_append_new(list, json_integer(lines[k])) != 0;
    return unless_failed(list, failed);
}

static daex_status put_result(cli_call *call, const daex_check_result *result)
{
    CLI_TRY(cli_put(call, "verdict", json_string(verdicts[result->verdict])));
    CLI_TRY(cli_put(call, "restricted", json_boolean(result->restricted)));
    CLI_TRY(cli_put(call, "ranges", cli_json_ranges(result->ranges, result->range_count, false)));
    CLI_TRY(cli_put(call, "conflict", json_lines(result->conflict, result->conflict_count)));
    CLI_TRY(cli_put(call, "violated", json_strings(result->violated, result->violated_count)));
    CLI_TRY(
        cli_put(call, "nearest", cli_json_ranges(result->nearest, result->nearest_count, true)));
    CLI_TRY(cli_put(call, "rounding", json_boolean(result->rounding)));
    return cli_put(call, "unbounded", json_strings(result->unbounded, result->unbounded_count));
}

/* With as many digits as it takes to tell the ends apart. */
static void print_range(const cli_call *call, const daex_named_range *range, int width)
{
    char lower[32], upper[32];
    for (int digits = 10; digits <= 17; digits++) {
        snprintf(lower, sizeof lower, "%.*g", digits, range->lower + 0.0);
        snprintf(upper, sizeof upper, "%.*g", digits, range->upper + 0.0);
        if (range->lower == range->upper || strcmp(lower, upper) != 0)
            break;
    }
    if (range->lower == range->upper)
        cli_print(call, "  %-*s  = %s\n", width, range->name, lower);
    else
        cli_print(call, "  %-*s in [%s, %s]\n", width, range->name, lower, upper);
}

static void print_result(const cli_call *call, const daex_check_result *result, bool all)
{
    cli_print(call, "%s%s\n", verdicts[result->verdict],
              result->verdict == DAEX_CONSISTENT && result->restricted
                  ? ", but the DAE's constraints leave out a part of the stated set"
                  : "");
    const int shown =
        all || result->range_count < SHOWN_RANGES ? result->range_count : SHOWN_RANGES;
    int width = 0;
    for (int k = 0; k < shown; k++)
        if ((int)strlen(result->ranges[k].name) > width)
            width = (int)strlen(result->ranges[k].name);
    if (shown > 0)
        cli_print(call, "at t = 0:\n");
    for (int k = 0; k < shown; k++)
        print_range(call, &result->ranges[k], width);
    if (shown < result->range_count)
        cli_print(call, "  and %d more; --all lists them\n", result->range_count - shown);
}

static daex_status run(cli_call *call)
{
    const daex_check_options options = {.all = cli_flag(call, "all")};
    daex_check_result *result;
    CLI_TRY(cli_load(call));
    CLI_TRY(daex_check(call->ctx, call->system, &options, &result));
    call->negative = result->verdict != DAEX_CONSISTENT;
    print_result(call, result, options.all);
    const daex_status status = call->json ? put_result(call, result) : DAEX_OK;
    daex_check_result_free(result);
    return status;
}

static const cli_option options[] = {
    {"all", NULL, "give the range of every variable and input"},
    {0},
};

const cli_command cli_check = {"check", "MODEL", "Check the initial and input sets for consistency",
                               options, run};

/* daex example: writes a benchmark model, or lists them. */
#include "cli/cli.h"

#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static json_t *describe(const daex_example *example)
{
    return json_pack("{ss ss so ss*}", "name", example->name, "summary", example->summary, "size",
                     example->size ? json_integer(example->size) : json_null(), "data",
                     *example->data ? example->data : NULL);
}

static daex_status list_examples(cli_call *call)
{
    json_t *list = json_array();
    CLI_TRY(cli_put(call, "examples", list));
    const daex_example *example;
    for (int i = 0; (example = daex_example_at(i)); i++) {
        cli_print(call, "%-17s%s", example->name, example->summary);
        if (example->size)
            cli_print(call, " (--size: %s, %d by default)", example->size_meaning, example->size);
        if (*example->data)
            cli_print(call, " (needs %s)", example->data);
        cli_print(call, "\n");
        if (json_array_append_new(list, describe(example)) != 0)
            return cli_fail(call, "out of memory");
    }
    return DAEX_OK;
}

/* $DAEX_DATA or ./data, where `make data` puts it, if the example's public data is there. */
static const char *usual_data_folder(const char *name)
{
    const char *const folders[] = {getenv("DAEX_DATA"), "data"};
    const daex_example *example;
    for (int i = 0; (example = daex_example_at(i)) && strcmp(example->name, name) != 0; i++)
        continue;
    for (size_t i = 0; example && *example->data && i < sizeof folders / sizeof *folders; i++) {
        char path[PATH_MAX];
        if (folders[i] &&
            snprintf(path, sizeof path, "%s/%s", folders[i], example->data) < PATH_MAX &&
            access(path, R_OK) == 0)
            return folders[i];
    }
    return NULL;
}

static daex_status run(cli_call *call)
{
    if (!call->operand)
        return list_examples(call);
    if (cli_flag(call, "set"))
        return cli_fail(call, "--set applies when a model is read: give it to info or convert");
    cli_warn_unused(call, (const char *const[]){"rank-tol", NULL}, "where no model is read");
    const char *folder;
    CLI_TRY(cli_require(call, "output", &folder));
    daex_example_options options = {.data_folder = cli_value(call, "data")};
    if (!options.data_folder)
        options.data_folder = usual_data_folder(call->operand);
    CLI_TRY(cli_integer(call, "size", &options.size));
    CLI_TRY(daex_example_write(call->ctx, call->operand, folder, &options));

    char path[PATH_MAX];
    snprintf(path, sizeof path, "%s%s%s.dae", folder, folder[strlen(folder) - 1] == '/' ? "" : "/",
             call->operand);
    cli_say(call, "wrote %s\n", path);
    return cli_put(call, "model", cli_json_string(path));
}

static const cli_option options[] = {
    {"output", "DIR", "the folder for NAME.dae and its data"},
    {"size", "N", "the size, for an example that has several"},
    {"data", "DIR", "where public data is (default: $DAEX_DATA, then ./data)"},
    {0},
};

const cli_command cli_example = {"example", "[NAME [--size N] -o DIR]",
                                 "Write a benchmark model, or list them", options, run};

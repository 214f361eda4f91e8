/* The command line: parsing, typed values and help. */
#include "cli/cli.h"

#include <limits.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

static const cli_option common_options[] = {
    {"set", "NAME=VALUE", "override a parameter; may be repeated"},
    {"rank-tol", "TOL", "force rank decisions: a sum below TOL of its terms is zero"},
    {"json", NULL, "print one JSON object on standard output"},
    {"quiet", NULL, "print no notes or progress; warnings and errors remain"},
    {"timing", NULL, "print the time of each phase"},
    {"help", NULL, "print this help"},
    {0},
};

static const cli_option *find_in(const cli_option *options, const char *name, size_t length)
{
    for (; options && options->name; options++)
        if (strncmp(options->name, name, length) == 0 && !options->name[length])
            return options;
    return NULL;
}

static const cli_option *find_option(const cli_call *call, const char *name, size_t length)
{
    const cli_option *own = find_in(call->command->options, name, length);
    return own ? own : find_in(common_options, name, length);
}

/* Takes the option at argv[*at], and its value. */
static daex_status parse_option(cli_call *call, int argc, char *argv[], int *at)
{
    const char *word = argv[*at], *value = NULL;
    const cli_option *option = NULL;
    if (word[1] == '-') {
        const size_t length = strcspn(word + 2, "=");
        option = find_option(call, word + 2, length);
        value = word[2 + length] ? word + 3 + length : NULL;
    } else {
        const char *name = word[1] == 'o' ? "output" : word[1] == 'q' ? "quiet" : "help";
        option = strchr("oqh", word[1]) ? find_option(call, name, strlen(name)) : NULL;
        value = word[2] ? word + 2 : NULL;
    }
    if (!option)
        return cli_fail(call, "%s has no option %s; see daex %s --help", call->command->name, word,
                        call->command->name);
    if (!option->value && value)
        return cli_fail(call, "--%s takes no value", option->name);
    if (option->value && !value) {
        if (*at + 1 == argc || strncmp(argv[*at + 1], "--", 2) == 0)
            return cli_fail(call, "%s needs a value: %s", word, option->value);
        value = argv[++*at];
    }
    call->settings[call->setting_count++] = (cli_setting){option, value};
    return DAEX_OK;
}

daex_status cli_parse(cli_call *call, int argc, char *argv[])
{
    call->settings = calloc((size_t)argc + 1, sizeof *call->settings);
    if (!call->settings)
        return cli_fail(call, "out of memory");
    bool options_ended = false;
    for (int at = 0; at < argc; at++) {
        if (!options_ended && strcmp(argv[at], "--") == 0)
            options_ended = true;
        else if (!options_ended && argv[at][0] == '-' && argv[at][1])
            CLI_TRY(parse_option(call, argc, argv, &at));
        else if (call->operand)
            return cli_fail(call, "unexpected %s; usage: daex %s %s", argv[at], call->command->name,
                            call->command->usage);
        else
            call->operand = argv[at];
    }
    call->quiet = cli_flag(call, "quiet");
    return cli_number(call, "rank-tol", &call->decoupling.rank_tolerance);
}

static void print_options(const cli_option *options)
{
    enum {
        WIDTH = 24
    };
    for (; options && options->name; options++) {
        const int length = printf("  %s--%s %s", strcmp(options->name, "output") == 0 ? "-o, " : "",
                                  options->name, options->value ? options->value : "");
        printf("%s%*s%s\n", length < WIDTH ? "" : "\n", length < WIDTH ? WIDTH - length : WIDTH, "",
               options->help);
    }
}

void cli_print_help(const cli_command *command)
{
    printf("usage: daex %s %s\n\n%s\n\n", command->name, command->usage, command->summary);
    print_options(command->options);
    print_options(common_options);
}

static const cli_setting *last_setting(const cli_call *call, const char *name)
{
    for (int i = call->setting_count - 1; i >= 0; i--)
        if (strcmp(call->settings[i].option->name, name) == 0)
            return &call->settings[i];
    return NULL;
}

bool cli_offers(const cli_call *call, const char *name)
{
    return find_option(call, name, strlen(name)) != NULL;
}

bool cli_flag(const cli_call *call, const char *name)
{
    return last_setting(call, name) != NULL;
}

const char *cli_value(const cli_call *call, const char *name)
{
    const cli_setting *setting = last_setting(call, name);
    return setting ? setting->value : NULL;
}

daex_status cli_values(cli_call *call, const char *name, const char ***values, int *count)
{
    *count = 0;
    *values = calloc((size_t)call->setting_count + 1, sizeof **values);
    if (!*values)
        return cli_fail(call, "out of memory");
    for (int i = 0; i < call->setting_count; i++)
        if (strcmp(call->settings[i].option->name, name) == 0)
            (*values)[(*count)++] = call->settings[i].value;
    return DAEX_OK;
}

daex_status cli_require(cli_call *call, const char *name, const char **value)
{
    *value = cli_value(call, name);
    if (*value)
        return DAEX_OK;
    return cli_fail(call, "--%s is missing; usage: daex %s %s", name, call->command->name,
                    call->command->usage);
}

daex_status cli_number(cli_call *call, const char *name, double *value)
{
    const char *text = cli_value(call, name);
    if (!text)
        return DAEX_OK;
    char *end;
    *value = strtod(text, &end);
    if (*end || !isfinite(*value) || *value <= 0)
        return cli_fail(call, "--%s takes a positive number, not \"%s\"", name, text);
    return DAEX_OK;
}

daex_status cli_integer(cli_call *call, const char *name, int *value)
{
    const char *text = cli_value(call, name);
    if (!text)
        return DAEX_OK;
    char *end;
    const long number = strtol(text, &end, 10);
    if (*end || number <= 0 || number > INT_MAX)
        return cli_fail(call, "--%s takes a whole number from 1 to %d, not \"%s\"", name, INT_MAX,
                        text);
    *value = (int)number;
    return DAEX_OK;
}

daex_status cli_choice(cli_call *call, const char *name, int *value)
{
    const cli_setting *setting = last_setting(call, name);
    if (!setting)
        return DAEX_OK;
    const char *choice = setting->option->value;
    for (int position = 0; *choice; position++) {
        const size_t length = strcspn(choice, "|");
        if (strncmp(choice, setting->value, length) == 0 && !setting->value[length]) {
            *value = position;
            return DAEX_OK;
        }
        choice += length + (choice[length] == '|');
    }
    return cli_fail(call, "--%s takes one of %s, not \"%s\"", name, setting->option->value,
                    setting->value);
}

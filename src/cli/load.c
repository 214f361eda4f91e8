/* From the MODEL operand to a decoupled system. */
#include "cli/cli.h"

#include "base/path.h"

#include <stdlib.h>

/* No output may replace the file that is being read. */
static daex_status protect_operand(cli_call *call)
{
    static const char *const outputs[] = {"output", "plot", "trace"};
    for (size_t i = 0; i < sizeof outputs / sizeof *outputs; i++) {
        const char *path = cli_value(call, outputs[i]);
        if (path && daex_same_file(call->operand, path))
            return cli_fail(call, "--%s %s would overwrite the model", outputs[i], path);
    }
    return DAEX_OK;
}

daex_status cli_read(cli_call *call)
{
    if (!call->operand)
        return cli_fail(call, "no model given; usage: daex %s %s", call->command->name,
                        call->command->usage);

    const char **settings;
    daex_read_options options = {0};
    CLI_TRY(cli_values(call, "set", &settings, &options.setting_count));
    options.settings = settings;
    const daex_status status = daex_model_read(call->ctx, call->operand, &options, &call->model);
    free(settings);
    return status == DAEX_OK ? protect_operand(call) : status;
}

daex_status cli_load(cli_call *call)
{

    if (cli_offers(call, "reduce") && !cli_flag(call, "reduce") &&
        (cli_flag(call, "keep") || cli_flag(call, "method")))
        return cli_fail(call, "--keep and --method need --reduce");
    CLI_TRY(cli_read(call));
    if (cli_flag(call, "reduce"))
        CLI_TRY(cli_reduce_in_place(call));
    return daex_decouple(call->ctx, call->model, &call->decoupling, &call->system);
}

/* A gas pipeline of 3,630 m in equal pipes: Examples 2 and 4 of Banagaaya, Ali, Grundel and Benner.
 * The paper states no temperature and only plots its demands, so those are ours. */
#include "base/memory.h"
#include "base/number.h"
#include "example/example.h"

enum {
    LENGTH = 3630,
    FEWEST_FOR_EXAMPLE_4 = 1000,
};

typedef struct setting {
    int example, step;
    int onset, rise; /* of the step in the demand, in seconds */
    const char *roughness, *scenario;
} setting;

static const setting example_2 = {
    .example = 2,
    .step = 8,
    .onset = 100,
    .rise = 200,
    .roughness = "1.5e-6",
    .scenario = "T0 = 10\nRs = 518.26\ntH = 1000\nup = 84\nuq = 200\nut = 0\n",
};

static const setting example_4 = {
    .example = 4,
    .step = 250,
    .onset = 21600,
    .rise = 1800,
    .roughness = "1e-6",
    .scenario = "T0 = 10\nRs = 1530\ntH = 86400\nup = 50\nuq = 200\nut = 0\n",
};

static void write_network(FILE *stream, int size, const setting *data)
{
    fputs("# type, from, to, length [m], diameter [m], height difference [m], roughness [m]\n",
          stream);
    for (int k = 1; k <= size; k++)
        fprintf(stream, "P,%d,%d,%s,1.422,0,%s\n", k, k + 1,
                daex_numeral_of((double)LENGTH / size).text, data->roughness);
}

static daex_status write_pipeline(daex_context *ctx, int size, const char *path,
                                  daex_outputs *outputs)
{
    const setting *data = size < FEWEST_FOR_EXAMPLE_4 ? &example_2 : &example_4;
    DAEX_OWNED char *network = NULL;
    DAEX_OWNED char *scenario = NULL;
    FILE *stream = NULL;
    DAEX_TRY(daex_path_with_ending(ctx, path, ".net", &network));
    DAEX_TRY(daex_path_with_ending(ctx, path, ".ini", &scenario));
    DAEX_TRY(daex_outputs_open(ctx, outputs, network, &stream));
    write_network(stream, size, data);
    DAEX_TRY(daex_outputs_open(ctx, outputs, scenario, &stream));
    fputs(data->scenario, stream);
    DAEX_TRY(daex_outputs_open(ctx, outputs, path, &stream));
    fprintf(stream,
            "# A gas pipeline of %d m in %d pipes, with the data of Example %d of Banagaaya, Ali,\n"
            "# Grundel and Benner. Index 1: %d differential and %d algebraic equations.\n"
            "# Inputs:  supply1 in bar, demand%d in kg/s\n"
            "# Outputs: inflow1 in kg/s, pressure%d in bar\n"
            "load \"%s\"\n"
            "load \"%s\"\n"
            "step %d\n",
            LENGTH, size, data->example, 2 * size, size + 1, size + 1, size + 1,
            daex_path_name(network), daex_path_name(scenario), data->step);
    fprintf(
        stream,
        "\n# The demand steps smoothly, for a jump would set every acoustic mode ringing.\n"
        "parameter before = 200, after = 250, onset = %d, rise = %d\n"
        "drive demand%d = sin(after, (before - after)*sqrt(2), 1/(2*pi*rise), onset, 1/rise, 45)\n"
        "assume demand%d in [0, 2*after]\n"
        "initial demand%d = before\n",
        data->onset, data->rise, size + 1, size + 1, size + 1);
    return DAEX_OK;
}

const daex_generator daex_pipeline_generator = {
    .about = {.name = "pipeline",
              .summary = "gas pipeline with nonlinear friction, index 1",
              .size_meaning = "pipes",
              .size = 200,
              .data = ""},
    .smallest = 1,
    .largest = 1000000,
    .write = write_pipeline,
};

/* C v' = -G v + Iin e0 and v0 = Vin, with Vin near 5 V and every other node starting at 0 V. */
#include "example/rc.h"

#include "base/memory.h"
#include "write/dae.h"

#include <math.h>
#include <string.h>

void daex_rc_clear(daex_rc *network)
{
    daex_triplets_clear(&network->capacitance);
    daex_triplets_clear(&network->conductance);
}

daex_status daex_rc_resistor(daex_context *ctx, daex_rc *network, int from, int to, double ohms)
{
    DAEX_TRY(daex_triplets_add(ctx, &network->conductance, from, from, -1 / ohms));
    DAEX_TRY(daex_triplets_add(ctx, &network->conductance, from, to, 1 / ohms));
    DAEX_TRY(daex_triplets_add(ctx, &network->conductance, to, from, 1 / ohms));
    return daex_triplets_add(ctx, &network->conductance, to, to, -1 / ohms);
}

daex_status daex_rc_capacitor(daex_context *ctx, daex_rc *network, int node, double farads)
{
    return daex_triplets_add(ctx, &network->capacitance, node, node, farads);
}

static daex_status from_entries(daex_context *ctx, daex_triplet *entries, int count, int rows,
                                int cols, daex_sparse *out)
{
    const daex_triplets triplets = {.items = entries, .count = (size_t)count};
    return daex_sparse_from_triplets(ctx, &triplets, rows, cols, out);
}

static daex_status build_system(daex_context *ctx, const daex_rc *network, daex_symbols *symbols,
                                daex_dae *dae)
{
    const int current = network->nodes, n = network->nodes + 1;
    for (int node = 0; node < network->nodes; node++)
        DAEX_TRY(daex_names_addf(ctx, &symbols->variables, "v%d", node));
    DAEX_TRY(daex_names_addf(ctx, &symbols->variables, "Iin"));
    DAEX_TRY(daex_names_addf(ctx, &symbols->inputs, "Vin"));
    DAEX_TRY(daex_names_addf(ctx, &symbols->outputs, "near"));
    DAEX_TRY(daex_names_addf(ctx, &symbols->outputs, "far"));

    daex_triplet branch[] = {{0, current, 1}, {current, 0, -1}}, supply[] = {{current, 0, 1}};
    daex_triplet probes[] = {{0, network->near, 1}, {1, network->far, 1}};
    DAEX_AUTO(daex_sparse) resistors = {0};
    DAEX_AUTO(daex_sparse) source = {0};
    DAEX_TRY(daex_sparse_from_triplets(ctx, &network->capacitance, n, n, &dae->E));
    DAEX_TRY(daex_sparse_from_triplets(ctx, &network->conductance, n, n, &resistors));
    DAEX_TRY(from_entries(ctx, branch, DAEX_LENGTH(branch), n, n, &source));
    DAEX_TRY(daex_sparse_sum(ctx, 1, &resistors, 1, &source, &dae->A));
    DAEX_TRY(from_entries(ctx, supply, DAEX_LENGTH(supply), n, 2, &dae->B));
    DAEX_TRY(from_entries(ctx, probes, DAEX_LENGTH(probes), 2, n, &symbols->C));
    return daex_sparse_zero(ctx, 2, 2, &symbols->D);
}

static daex_bound between(double lower, double upper)
{
    return (daex_bound){.lower = lower, .upper = upper};
}

/* Neither unsafe set can be reached: no node of a passive RC network leaves [0, Vin]. */
static daex_status build_sets(daex_context *ctx, const daex_rc *network, daex_model *model)
{
    daex_specification *spec = &model->spec;
    spec->assume.matrix.cols = spec->initial.matrix.cols = daex_symbol_count(&model->symbols);
    const int supply = daex_symbol_of_input(&model->symbols, 0, 0),
              slope = daex_symbol_of_input(&model->symbols, 0, 1);
    DAEX_TRY(daex_constraints_bound(ctx, &spec->assume, slope, between(0, 0)));
    DAEX_TRY(daex_constraints_bound(ctx, &spec->initial, supply, between(4.9, 5.1)));
    for (int node = 1; node < network->nodes; node++)
        DAEX_TRY(daex_constraints_bound(ctx, &spec->initial, node, between(0, 0)));
    daex_unsafe_set *set;
    DAEX_TRY(daex_model_add_unsafe(ctx, model, "overshoot", DAEX_NOWHERE, &set));
    DAEX_TRY(daex_constraints_bound(ctx, &set->constraints, network->near, between(5.5, INFINITY)));
    DAEX_TRY(daex_model_add_unsafe(ctx, model, "undershoot", DAEX_NOWHERE, &set));
    DAEX_TRY(
        daex_constraints_bound(ctx, &set->constraints, network->far, between(-INFINITY, -0.5)));
    spec->horizon = 2;
    spec->step = 0.002;
    return DAEX_OK;
}

daex_status daex_rc_write(daex_context *ctx, const daex_rc *network, const char *comment,
                          const char *path, daex_outputs *outputs)
{
    DAEX_OWNED_MODEL daex_model *model = NULL;
    DAEX_TRY(daex_model_new(ctx, &model));
    DAEX_TRY(build_system(ctx, network, &model->symbols, model->dae));
    DAEX_TRY(build_sets(ctx, network, model));
    return daex_dae_write(ctx, outputs, path, model, comment);
}

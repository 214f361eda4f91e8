/* Splits by the inputs and the equations; then by the starts and the equations again; then proves
 * the result, splitting further for as long as the proof fails. */
#include "reduce/equivalence.h"

#include "base/memory.h"
#include "reduce/cancellation.h"
#include "reduce/initial_span.h"

#include <string.h>

void daex_equivalence_clear(daex_equivalence *search)
{
    daex_resolvent_clear(&search->resolvent);
    daex_partition_clear(&search->partition);
    daex_lumping_proof_clear(&search->proof);
    free(search->loose_block_of);
    *search = (daex_equivalence){0};
}

static void split_kept(const daex_equivalence *search, daex_partition *partition)
{
    for (int i = 0; i < search->options->keep_count; i++) {
        const char *name = search->options->keep[i];
        const int variable = daex_names_find(&search->model->symbols.variables, name, strlen(name));
        daex_partition_add(partition, variable, 1, 0);
        daex_partition_split(partition);
    }
}

static daex_status split_inputs(daex_context *ctx, daex_equivalence *search,
                                daex_partition *partition)
{
    if (search->refiner)
        return daex_refiner_split_inputs(ctx, search->refiner, partition);
    DAEX_TRY(daex_resolvent_init(ctx, search->model->dae, &search->resolvent));
    return daex_resolvent_split_columns(ctx, &search->resolvent, &search->model->dae->B, partition);
}

/* A start x acts on the equations as an impulse E x does. */
static daex_status split_starts(daex_context *ctx, daex_equivalence *search,
                                const daex_initial_span *starts, daex_partition *partition)
{
    if (search->refiner) {
        daex_refiner_split_starts(search->refiner, &starts->rows, partition);
        return DAEX_OK;
    }
    DAEX_AUTO(daex_sparse) impulses = {0};
    DAEX_TRY(daex_sparse_product(ctx, &search->model->dae->E, &starts->columns, &impulses));
    return daex_resolvent_split_columns(ctx, &search->resolvent, &impulses, partition);
}

static void split_equations(daex_context *ctx, daex_equivalence *search, daex_partition *partition)
{
    if (search->refiner)
        daex_refiner_stabilize(search->refiner, partition);
    else
        daex_resolvent_stabilize(ctx, &search->resolvent, partition);
}

static daex_status prove(daex_context *ctx, daex_equivalence *search,
                         const daex_initial_span *starts, daex_partition *partition,
                         daex_lumping_proof *proof)
{
    for (bool holds = false; !holds;) {
        split_equations(ctx, search, partition);
        DAEX_TRY(daex_prove_or_split(ctx, search->model->dae, &starts->columns, &search->resolvent,
                                     partition, proof, &holds));
    }
    return DAEX_OK;
}

static daex_status finish(daex_context *ctx, daex_equivalence *search,
                          const daex_initial_span *starts, daex_partition *partition,
                          daex_lumping_proof *proof)
{
    DAEX_TRY(split_starts(ctx, search, starts, partition));
    DAEX_TRY(prove(ctx, search, starts, partition, proof));
    const int proved = partition->count;
    DAEX_TRY(daex_initial_span_split_stated(ctx, search->model, starts, partition));
    if (partition->count == proved)
        return DAEX_OK;
    daex_lumping_proof_clear(proof);
    return prove(ctx, search, starts, partition, proof);
}

static daex_status restore_loose(daex_context *ctx, const daex_equivalence *search,
                                 daex_partition *partition)
{
    DAEX_TRY(daex_partition_init(ctx, partition, search->partition.size));
    daex_partition_split_by(partition, search->loose_block_of);
    return DAEX_OK;
}

/* Variables that `initial` leaves free may be tied by the DAE's constraints. */
static daex_status retry_consistent(daex_context *ctx, daex_equivalence *search)
{
    DAEX_AUTO(daex_initial_span) starts = {0};
    bool found;
    DAEX_TRY(daex_initial_span_find_consistent(ctx, search->model, search->resolvent.rank_tolerance,
                                               &starts, &found));
    if (!found)
        return DAEX_OK;
    DAEX_AUTO(daex_equivalence) other = {0};
    DAEX_TRY(restore_loose(ctx, search, &other.partition));
    DAEX_TRY(finish(ctx, search, &starts, &other.partition, &other.proof));
    if (other.partition.count >= search->partition.count)
        return DAEX_OK;
    daex_partition_clear(&search->partition);
    daex_lumping_proof_clear(&search->proof);
    search->partition = other.partition;
    search->proof = other.proof;
    memset(&other, 0, sizeof other);
    return DAEX_OK;
}

daex_status daex_equivalence_find(daex_context *ctx, daex_equivalence *search)
{
    const daex_model *model = search->model;
    daex_partition *partition = &search->partition;
    DAEX_TRY(daex_partition_init(ctx, partition, model->symbols.variables.count));
    split_kept(search, partition);
    DAEX_TRY(split_inputs(ctx, search, partition));
    split_equations(ctx, search, partition);
    DAEX_TRY(DAEX_NEW(ctx, search->loose_block_of, partition->size));
    memcpy(search->loose_block_of, partition->block_of, (size_t)partition->size * sizeof(int));
    search->loose_count = partition->count;
    if (daex_partition_is_trivial(partition))
        return DAEX_OK;

    DAEX_AUTO(daex_initial_span) starts = {0};
    DAEX_TRY(search->options->any_start ? daex_initial_span_find(ctx, model, &starts)
                                        : daex_initial_span_zero(ctx, model, &starts));
    DAEX_TRY(finish(ctx, search, &starts, partition, &search->proof));
    if (starts.rows.rows == 0 && model->spec.start != DAEX_START_PROJECTED)
        search->loose_count = partition->count;
    if (search->refiner || partition->count == search->loose_count)
        return DAEX_OK;
    return retry_consistent(ctx, search);
}

/* The first row of `initial` with either variable, or else the model. */
static daex_place place_of_start(const daex_model *model, int one, int other)
{
    const daex_constraints *set = &model->spec.initial;
    for (int row = 0; row < set->matrix.rows; row++)
        if (set->bound[row].place.source && (daex_sparse_at(&set->matrix, row, one) != 0 ||
                                             daex_sparse_at(&set->matrix, row, other) != 0))
            return set->bound[row].place;
    return model->dae->place;
}

/* Finds two variables that only the starts have parted, with derivatives if there are such. */
static daex_status find_parted(daex_context *ctx, const daex_equivalence *search,
                               const daex_partition *loose, int pair[2])
{
    const daex_sparse *e = &search->model->dae->E;
    const int *block_of = search->partition.block_of;
    DAEX_OWNED int *seen = NULL; /* for each loose block, a member + 1 */
    DAEX_TRY(DAEX_NEW(ctx, seen, loose->count));
    for (int i = 0; i < e->entries + loose->size; i++) {
        pair[1] = i < e->entries ? e->column[i] : i - e->entries;
        int *first = &seen[loose->block_of[pair[1]]];
        *first = *first ? *first : pair[1] + 1;
        pair[0] = *first - 1;
        if (block_of[pair[0]] != block_of[pair[1]])
            break;
    }
    return DAEX_OK;
}

daex_status daex_equivalence_report(daex_context *ctx, daex_equivalence *search, int *prevented)
{
    const daex_model *model = search->model;
    *prevented = 0;
    if (search->partition.count == search->loose_count)
        return DAEX_OK;
    DAEX_AUTO(daex_initial_span) none = {0};
    DAEX_AUTO(daex_partition) loose = {0};
    DAEX_AUTO(daex_lumping_proof) proof = {0};
    DAEX_TRY(daex_initial_span_zero(ctx, model, &none));
    DAEX_TRY(restore_loose(ctx, search, &loose));
    DAEX_TRY(prove(ctx, search, &none, &loose, &proof));
    if (loose.count >= search->partition.count)
        return DAEX_OK;
    *prevented = search->partition.count - loose.count;
    int pair[2] = {0};
    DAEX_TRY(find_parted(ctx, search, &loose, pair));
    const char *one = daex_names_at(&model->symbols.variables, pair[0]);
    const char *other = daex_names_at(&model->symbols.variables, pair[1]);
    daex_report(ctx, DAEX_NOTE, place_of_start(model, pair[0], pair[1]),
                "the initial set prevented %d merge%s: %s and %s would stay equal, but need not "
                "start equal" DAEX_HINT "if they do start equal, say so: initial %s = %s",
                *prevented, *prevented == 1 ? "" : "s", one, other, other, one);
    return DAEX_OK;
}

/* A finer partition suits every start that a coarser one does. */
daex_status daex_equivalence_undo_losses(daex_context *ctx, daex_equivalence *search, int *example)
{
    daex_partition *partition = &search->partition;
    for (int i = partition->size - 1; i >= 0; i--)
        if (search->proof.loss[partition->block_of[i]] >= DAEX_HARMLESS_LOSS) {
            daex_partition_add(partition, i, i + 1, 0);
            *example = i;
        }
    daex_partition_split(partition);
    daex_lumping_proof_clear(&search->proof);
    DAEX_AUTO(daex_initial_span) none = {0};
    DAEX_TRY(daex_initial_span_zero(ctx, search->model, &none));
    return prove(ctx, search, &none, partition, &search->proof);
}

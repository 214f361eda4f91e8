/* Splitting blocks by values that are known only to within an error. Two variables stay together
 * if a chain of overlapping intervals joins theirs. */
#include "reduce/partition.h"

#include "base/memory.h"

#include <math.h>

struct daex_block_key {
    double value, error;
    bool given;
};

/* The members that were given no value share one interval, whose variable is REST. */
struct daex_enclosure {
    double low, high;
    int variable;
};

enum {
    REST = -1
};

void daex_partition_clear(daex_partition *partition)
{
    free(partition->block_of);
    free(partition->member);
    free(partition->position);
    free(partition->block);
    free(partition->pending);
    free(partition->key);
    free(partition->valued);
    free(partition->interval);
    *partition = (daex_partition){0};
}

daex_status daex_partition_init(daex_context *ctx, daex_partition *partition, int size)
{
    DAEX_TRY(DAEX_NEW(ctx, partition->block_of, size));
    DAEX_TRY(DAEX_NEW(ctx, partition->member, size));
    DAEX_TRY(DAEX_NEW(ctx, partition->position, size));
    DAEX_TRY(DAEX_NEW(ctx, partition->block, size));
    DAEX_TRY(DAEX_NEW(ctx, partition->pending, size));
    DAEX_TRY(DAEX_NEW(ctx, partition->key, size));
    DAEX_TRY(DAEX_NEW(ctx, partition->valued, size));
    DAEX_TRY(DAEX_NEW(ctx, partition->interval, size));
    partition->size = size;
    for (int i = 0; i < size; i++)
        partition->member[i] = partition->position[i] = i;
    if (size > 0) {
        partition->block[partition->count++].size = size;
        daex_partition_mark_pending(partition, 0);
    }
    return DAEX_OK;
}

void daex_partition_mark_pending(daex_partition *partition, int block)
{
    if (!partition->block[block].pending)
        partition->pending[partition->pending_count++] = block;
    partition->block[block].pending = true;
}

int daex_partition_next_splitter(daex_partition *partition)
{
    if (partition->pending_count == 0)
        return -1;
    const int block = partition->pending[--partition->pending_count];
    partition->block[block].pending = false;
    return block;
}

void daex_partition_add(daex_partition *partition, int variable, double value, double error)
{
    daex_block_key *key = &partition->key[variable];
    if (!key->given)
        partition->valued[partition->valued_count++] = variable;
    *key = (daex_block_key){key->value + value, key->error + error, true};
}

static void place(daex_partition *partition, int variable, int position)
{
    partition->member[position] = variable;
    partition->position[variable] = position;
}

/* Lists the intervals of a block's members, and returns how many; 0 if all share a point. */
static int list_intervals(daex_partition *partition, const daex_block *block)
{
    daex_enclosure *interval = partition->interval;
    int count = 0;
    for (; count < block->valued; count++) {
        const int variable = partition->member[block->first + count];
        const daex_block_key key = partition->key[variable];
        interval[count] =
            isfinite(key.value) && isfinite(key.error)
                ? (daex_enclosure){key.value - key.error, key.value + key.error, variable}
                : (daex_enclosure){-INFINITY, INFINITY, variable};
    }
    if (block->valued < block->size)
        interval[count++] = (daex_enclosure){0, 0, REST};
    double low = -INFINITY, high = INFINITY;
    for (int i = 0; i < count; i++) {
        low = interval[i].low > low ? interval[i].low : low;
        high = interval[i].high < high ? interval[i].high : high;
    }
    return low <= high ? 0 : count;
}

static int compare_intervals(const void *left, const void *right)
{
    const daex_enclosure *a = left, *b = right;
    return a->low != b->low ? (a->low > b->low) - (a->low < b->low) : a->variable - b->variable;
}

/* Sorts the intervals. The last, which may be REST, is often the only one out of place. */
static void sort_intervals(daex_enclosure *interval, int count)
{
    int sorted = 1;
    while (sorted < count && interval[sorted - 1].low <= interval[sorted].low)
        sorted++;
    if (sorted < count - 1) {
        qsort(interval, (size_t)count, sizeof *interval, compare_intervals);
        return;
    }
    const daex_enclosure last = interval[count - 1];
    int at = count - 1;
    for (; at > 0 && interval[at - 1].low > last.low; at--)
        interval[at] = interval[at - 1];
    interval[at] = last;
}

/* Moves `count` members from the front of a block to a new one. */
static void carve(daex_partition *partition, daex_block *block, const daex_enclosure *interval,
                  int count)
{
    for (int i = 0; i < count; i++) {
        place(partition, interval[i].variable, block->first + i);
        partition->block_of[interval[i].variable] = partition->count;
    }
    partition->block[partition->count++] = (daex_block){.first = block->first, .size = count};
    block->first += count;
    block->size -= count;
}

/* Marks the parts of a block, which are the block itself and those from `first_new` on. */
static void mark_parts(daex_partition *partition, int old, int first_new)
{
    int largest = old;
    for (int part = first_new; part < partition->count && !partition->block[old].pending; part++)
        if (partition->block[part].size > partition->block[largest].size)
            largest = part;
    if (largest != old)
        daex_partition_mark_pending(partition, old);
    for (int part = first_new; part < partition->count; part++)
        if (part != largest)
            daex_partition_mark_pending(partition, part);
}

/* The cluster with REST stays in the block, or else the last one does. */
static void split_block(daex_partition *partition, int index)
{
    daex_block *block = &partition->block[index];
    daex_enclosure *interval = partition->interval;
    const int count = list_intervals(partition, block), first_new = partition->count;
    if (count == 0)
        return;
    sort_intervals(interval, count);
    int staying = 0, staying_end = 0;
    for (int first = 0, end = 0; first < count; first = end) {
        bool rest = false;
        for (double high = interval[first].high; end < count && interval[end].low <= high; end++) {
            high = fmax(high, interval[end].high);
            rest |= interval[end].variable == REST;
        }
        if (rest || (end == count && staying_end == 0)) {
            staying = first;
            staying_end = end;
        } else {
            carve(partition, block, interval + first, end - first);
        }
    }
    for (int at = block->first; staying < staying_end; staying++)
        if (interval[staying].variable != REST)
            place(partition, interval[staying].variable, at++);
    mark_parts(partition, index, first_new);
}

bool daex_partition_split(daex_partition *partition)
{
    const int before = partition->count;
    for (int i = 0; i < partition->valued_count; i++) {
        const int variable = partition->valued[i];
        daex_block *block = &partition->block[partition->block_of[variable]];
        const int front = block->first + block->valued++;
        place(partition, partition->member[front], partition->position[variable]);
        place(partition, variable, front);
    }
    for (int i = 0; i < partition->valued_count; i++) {
        const int variable = partition->valued[i], index = partition->block_of[variable];
        if (partition->block[index].valued > 0)
            split_block(partition, index);
        partition->block[index].valued = 0;
        partition->key[variable] = (daex_block_key){0};
    }
    partition->valued_count = 0;
    return partition->count > before;
}

bool daex_partition_split_by(daex_partition *partition, const int *label)
{
    for (int i = 0; i < partition->size; i++)
        if (label[i] != 0)
            daex_partition_add(partition, i, label[i], 0);
    return daex_partition_split(partition);
}

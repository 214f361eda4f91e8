/* The nodes of a gas network, the junctions that links make of them, and who sets each pressure. */
#include "base/disjoint_sets.h"
#include "base/memory.h"
#include "linalg/accumulator.h"
#include "read/gas/network.h"

static int index_of(const daex_gas_network *network, int id)
{
    int low = 0, high = network->nodes - 1;
    while (low < high) {
        const int middle = low + (high - low) / 2;
        if (network->node[middle].id < id)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

static daex_status find_nodes(daex_context *ctx, daex_gas_network *network)
{
    DAEX_OWNED int *ids = NULL;
    int count = 0;
    DAEX_TRY(DAEX_NEW(ctx, ids, 2 * (size_t)network->edges));
    DAEX_TRY(DAEX_NEW(ctx, network->node, 2 * (size_t)network->edges));
    for (int k = 0; k < network->edges; k++) {
        ids[count++] = network->edge[k].from;
        ids[count++] = network->edge[k].to;
    }
    daex_sort_indices(ids, count);
    for (int k = 0; k < count; k++)
        if (k == 0 || ids[k] != ids[k - 1])
            network->node[network->nodes++] =
                (daex_gas_node){.id = ids[k], .supply = -1, .compressor = -1};
    for (int k = network->edges - 1; k >= 0; k--) {
        daex_gas_edge *edge = &network->edge[k];
        edge->from = index_of(network, edge->from);
        edge->to = index_of(network, edge->to);
        network->node[edge->from].leaving++;
        network->node[edge->to].arriving++;
        network->node[edge->from].edge = network->node[edge->to].edge = k;
    }
    return DAEX_OK;
}

/* Joins the ends of the edges of one kind. */
static void join(const daex_gas_network *network, daex_gas_kind kind, daex_disjoint_sets *groups)
{
    for (int k = 0; k < network->edges; k++)
        if (network->edge[k].kind == kind)
            daex_disjoint_sets_join(groups, network->edge[k].from, network->edge[k].to);
}

static daex_status place_supplies(daex_context *ctx, daex_gas_network *network)
{
    for (int i = 0; i < network->nodes; i++) {
        const daex_gas_node *node = &network->node[i];
        daex_gas_node *junction = &network->node[node->junction];
        network->demands += daex_gas_is_demand(node);
        if (!daex_gas_is_supply(node))
            continue;
        if (junction->supply >= 0)
            return DAEX_FAIL_AT(ctx, DAEX_BAD_INPUT, network->edge[node->edge].place,
                                "the supplies at nodes %d and %d both set one pressure: only short "
                                "pipes and valves lie between them" DAEX_HINT
                                "put a pipe between them, or make them one supply",
                                network->node[junction->supply].id, node->id);
        junction->supply = i;
        network->supplies++;
    }
    return DAEX_OK;
}

static daex_status place_compressor(daex_context *ctx, daex_gas_network *network, int index)
{
    const daex_gas_edge *edge = &network->edge[index];
    const daex_gas_node *from = &network->node[edge->from], *to = &network->node[edge->to];
    daex_gas_node *outlet = &network->node[to->junction];
    const char *fault = from->junction == to->junction ? "is bypassed"
                        : outlet->supply >= 0          ? "has its outlet joined to a supply"
                        : outlet->compressor >= 0 ? "has its outlet joined to another compressor's"
                                                  : NULL;
    if (fault)
        return DAEX_FAIL_AT(ctx, DAEX_BAD_INPUT, edge->place,
                            "the compressor from node %d to %d %s with no pipe between, so the "
                            "flow through it is not determined" DAEX_HINT
                            "valves count as open: delete a closed one, or put a pipe between",
                            from->id, to->id, fault);
    outlet->compressor = index;
    network->compressors++;
    return DAEX_OK;
}

/* Each part that pipes hold together needs a set pressure, or it has no single steady state. */
static daex_status check_anchors(daex_context *ctx, const daex_gas_network *network,
                                 daex_disjoint_sets *groups)
{
    DAEX_OWNED bool *anchored = NULL;
    DAEX_TRY(DAEX_NEW(ctx, anchored, network->nodes));
    join(network, DAEX_GAS_PIPE, groups);
    for (int i = 0; i < network->nodes; i++)
        if (network->node[i].supply >= 0 || network->node[i].compressor >= 0)
            anchored[daex_disjoint_sets_find(groups, i)] = true;
    for (int i = 0; i < network->nodes; i++)
        if (!anchored[daex_disjoint_sets_find(groups, i)])
            return DAEX_FAIL_AT(ctx, DAEX_BAD_INPUT, network->edge[network->node[i].edge].place,
                                "no supply or compressor outlet sets the pressure in the part of "
                                "the network around node %d" DAEX_HINT
                                "a supply is a node with one edge, which leaves it; a short pipe "
                                "from a new node makes one",
                                network->node[i].id);
    return DAEX_OK;
}

daex_status daex_gas_connect(daex_context *ctx, daex_gas_network *network)
{
    DAEX_AUTO(daex_disjoint_sets) groups = {0};
    DAEX_TRY(find_nodes(ctx, network));
    DAEX_TRY(daex_disjoint_sets_init(ctx, network->nodes, &groups));
    join(network, DAEX_GAS_LINK, &groups);
    for (int i = 0; i < network->nodes; i++)
        network->node[i].junction = daex_disjoint_sets_find(&groups, i);
    DAEX_TRY(place_supplies(ctx, network));
    for (int k = 0; k < network->edges; k++)
        if (network->edge[k].kind == DAEX_GAS_COMPRESSOR)
            DAEX_TRY(place_compressor(ctx, network, k));
    return check_anchors(ctx, network, &groups);
}

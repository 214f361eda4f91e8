/* Random RLC networks by modified nodal analysis. Their graphs give the index and the order:
 * capacitor loops through sources, inductor cutsets and floating capacitor groups all occur. */
#include "decouple/wide.h"

typedef enum kind {
    RESISTOR = 1,
    CAPACITOR = 2,
    INDUCTOR = 4,
    VOLTAGE = 8,
    CURRENT = 16,
} kind;

typedef struct element {
    kind kind;
    int from, to; /* node 0 is ground */
    double value;
} element;

typedef struct network {
    int nodes, count; /* nodes besides ground */
    element element[MOST];
    double rate; /* about 1 / RC */
} network;

static known_system known;
static double finest; /* the least share of a capacitance in a sum, as a reader would record it */

/* The edges in a spanning forest of the elements of these kinds. */
static int forest_size(const network *net, int kinds)
{
    int group[MOST], edges = 0;
    for (int i = 0; i < MOST; i++)
        group[i] = i;
    for (const element *e = net->element; e < net->element + net->count; e++) {
        const int kept = group[e->from], joined = group[e->to];
        if (!((int)e->kind & kinds) || kept == joined)
            continue;
        edges++;
        for (int i = 0; i <= net->nodes; i++)
            group[i] = group[i] == joined ? kept : group[i];
    }
    return edges;
}

static int count_of(const network *net, kind wanted)
{
    int count = 0;
    for (int k = 0; k < net->count; k++)
        count += net->element[k].kind == wanted;
    return count;
}

/* Capacitances span `decades` somewhere between 1 fF and 1 F, and so do inductances from 1 pH up.
 */
static void make_network(network *net, double decades, daex_random *random)
{
    const double farad = daex_random_between(random, -15, -decades);
    const double ohm = daex_random_between(random, 0, 3);
    *net = (network){.nodes = 2 + daex_random_below(random, 9),
                     .rate = pow(10, -farad - decades / 2 - ohm - 1.5)};
    const int total = net->nodes + 2 + daex_random_below(random, net->nodes);
    for (int k = 0; k < total; k++) {
        static const kind kinds[] = {RESISTOR,  RESISTOR, CAPACITOR, CAPACITOR,
                                     CAPACITOR, INDUCTOR, INDUCTOR,  VOLTAGE};
        element *e = &net->element[net->count++];
        e->kind = k == total - 1 ? CURRENT : kinds[daex_random_below(random, DAEX_LENGTH(kinds))];
        e->from = k < net->nodes ? k + 1 : 1 + daex_random_below(random, net->nodes);
        e->to = daex_random_below(random, e->from);
        if (e->kind == VOLTAGE && forest_size(net, VOLTAGE) < count_of(net, VOLTAGE))
            e->kind = RESISTOR;
        const double share = daex_random_between(random, 0, 1);
        e->value = pow(10, e->kind == RESISTOR    ? ohm + 3 * share
                           : e->kind == CAPACITOR ? farad + decades * share
                                                  : farad + decades * share + 2 * ohm + 3);
    }
}

static void stamp(square *m, int row, int other_row, int column, int other_column, wide value)
{
    const int rows[] = {row, other_row}, columns[] = {column, other_column};
    for (int i = 0; i < 2; i++)
        for (int j = 0; j < 2; j++)
            if (rows[i] && columns[j])
                m->at[rows[i] - 1][columns[j] - 1] += i == j ? value : -value;
}

/* With `branches`, each capacitor has its own current and voltage, and no capacitances are summed.
 */
static void assemble(const network *net, bool branches)
{
    memset(&known, 0, sizeof known);
    known.size = net->nodes;
    for (const element *e = net->element; e < net->element + net->count; e++) {
        if (e->kind == RESISTOR) {
            stamp(&known.a, e->from, e->to, e->from, e->to, -1 / (wide)e->value);
        } else if (e->kind == CAPACITOR && !branches) {
            stamp(&known.e, e->from, e->to, e->from, e->to, e->value);
        } else if (e->kind == CURRENT) {
            stamp(&known.b, e->from, e->to, ++known.inputs, 0, 1e-3);
        } else {
            const int branch = ++known.size;
            stamp(&known.a, e->from, e->to, branch, 0, -1);
            if (e->kind == CAPACITOR) {
                const int voltage = ++known.size;
                stamp(&known.e, branch, 0, voltage, 0, e->value);
                stamp(&known.a, branch, 0, branch, 0, 1);
                stamp(&known.a, voltage, 0, e->from, e->to, 1);
                stamp(&known.a, voltage, 0, voltage, 0, -1);
                continue;
            }
            stamp(&known.a, branch, 0, e->from, e->to, 1);
            if (e->kind == INDUCTOR)
                stamp(&known.e, branch, 0, branch, 0, e->value);
            else
                stamp(&known.b, branch, 0, ++known.inputs, 0, -1);
        }
    }
    const int sources = count_of(net, VOLTAGE), capacitive = forest_size(net, CAPACITOR);
    const int charges = forest_size(net, CAPACITOR | VOLTAGE) - sources;
    const int cutsets = net->nodes - forest_size(net, RESISTOR | CAPACITOR | VOLTAGE);
    const int loops = (branches ? count_of(net, CAPACITOR) : capacitive) - charges;
    finest = 0;
    for (const element *e = net->element; e < net->element + net->count && !branches; e++)
        for (int end = 0; end < 2 && e->kind == CAPACITOR; end++) {
            const int node = (end ? e->to : e->from) - 1;
            const double share = node < 0 ? 1 : (double)(e->value / known.e.at[node][node]);
            finest = finest == 0 || share < finest ? share : finest;
        }
    known.order = charges + count_of(net, INDUCTOR) - cutsets;
    known.index = cutsets || loops ? 2 : known.order < known.size;
}

/* Returns whether the case was decided. An error that daex has announced counts as undecided. */
static bool check_network(int seed, double decades, bool branches, int *wrong)
{
    daex_random random = {(uint64_t)seed};
    network net;
    make_network(&net, decades, &random);
    assemble(&net, branches);
    choose_units(&known, &random, seed % 2 ? 6 : 0);
    DAEX_OWNED_MODEL daex_model *model = model_of(&known);
    model->dae->finest_share = finest;
    model->spec.horizon = 1e3 * known.time / net.rate;
    DAEX_AUTO(daex_explicit) form = {0};
    daex_system *system = NULL;
    test_notes();
    daex_status status = daex_decouple(test_context(), model, NULL, &system);
    if (status == DAEX_OK) {
        const daex_summary *found = daex_system_summary(system);
        const bool doubted = strstr(test_notes(), "large enough to hide a term") != NULL;
        const bool right = found->index == known.index && found->order == known.order;
        if (!right && !doubted)
            fail_msg("seed %d: index %d and order %d, not %d and %d", seed, found->index,
                     found->order, known.index, known.order);
        status = right ? daex_explicit_build(test_context(), system->decoupled,
                                             system->model->spec.horizon, &form)
                       : DAEX_UNDECIDED;
    }
    for (int decade = -3; status == DAEX_OK && decade <= 3; decade += 3) {
        const double s = net.rate * pow(10, decade);
        const double error = response_error(&known, system, &form, s, &random);
        if (error <= 1e-6)
            continue;
        status = DAEX_UNDECIDED; /* if daex has warned of this error */
        if (!strstr(test_notes(), "ill-conditioned")) {
            print_message("seed %d: response off by %g at %g\n", seed, error, s);
            ++*wrong;
        }
    }
    daex_system_free(system);
    if (status != DAEX_OK && status != DAEX_UNDECIDED)
        fail_msg("seed %d: %s", seed, test_error()->text);
    return status == DAEX_OK;
}

static void check_family(double decades, bool branches, int most_percent)
{
    const int cases = case_count(500);
    int undecided = 0, wrong = 0;
    for (int seed = 0; seed < cases; seed++)
        undecided += !check_network(seed, decades, branches, &wrong);
    print_message("%d of %d undecided\n", undecided, cases);
    assert_int_equal(wrong, 0);
    assert_true(undecided <= cases * most_percent / 100);
}

static void nodal_values_within_six_decades(void **state)
{
    (void)state;
    check_family(6, false, 2);
}

/* 1 F + 1 fF is a sum that a double cannot hold, so these matrices often no longer describe their
 * network. Such a case must end as undecided; the next test has the same networks without sums. */
static void nodal_values_from_femtofarad_to_farad(void **state)
{
    (void)state;
    check_family(15, false, 20);
}

static void branch_values_from_femtofarad_to_farad(void **state)
{
    (void)state;
    check_family(15, true, 2);
}

/* Each has an error in a variable that is small both in the model's units and in balanced ones. */
static void an_error_in_a_small_variable_is_announced(void **state)
{
    (void)state;
    int wrong = 0;
    check_network(525, 15, false, &wrong);
    check_network(2733, 15, false, &wrong);
    check_network(6833, 15, true, &wrong);
    check_network(8679, 15, true, &wrong);
    assert_int_equal(wrong, 0);
}

/* In each, femtofarads are the only way to ground of a group that holds tenths of a farad, though
 * no single sum is finer than 7e-12. Taking them for zero gives a wrong index, a wrong order or a
 * singular pencil. */
static void a_capacitor_lost_over_several_sums_leaves_the_index_undecided(void **state)
{
    (void)state;
    static const int seeds[] = {1628, 2601, 2883, 3608};
    int wrong = 0;
    for (int k = 0; k < DAEX_LENGTH(seeds); k++) {
        assert_false(check_network(seeds[k], 15, false, &wrong));
        assert_contains(test_error()->text, "large enough to hide a term");
    }
    assert_int_equal(wrong, 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(nodal_values_within_six_decades),
        cmocka_unit_test(nodal_values_from_femtofarad_to_farad),
        cmocka_unit_test(branch_values_from_femtofarad_to_farad),
        cmocka_unit_test(an_error_in_a_small_variable_is_announced),
        cmocka_unit_test(a_capacitor_lost_over_several_sums_leaves_the_index_undecided),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
